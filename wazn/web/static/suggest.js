// Suggestions under the query box. The arrow keys choose one, Enter takes it and Escape closes them.
import { api, element } from "./dom.js";

const SHOWN = 8;
const box = document.querySelector("#search [name=q]");
const list = document.querySelector("#suggestions");
let running = new AbortController();
let chosen = -1;

function choose(number) {
  chosen = number;
  for (const [at, option] of [...list.children].entries()) option.ariaSelected = at === number;
  box.setAttribute("aria-activedescendant", list.children[number]?.id ?? "");
}

function show(texts) {
  const option = (text, at) => {
    const onmousedown = () => {
      box.value = text;
      box.form.requestSubmit();
    };
    return element("div", { id: `suggestion-${at}`, role: "option", onmousedown }, text);
  };
  list.replaceChildren(...texts.map(option));
  list.hidden = !texts.length;
  box.ariaExpanded = texts.length > 0;
  choose(-1);
}

function close() {
  running.abort();
  show([]);
}

box.addEventListener("input", async () => {
  running.abort();
  const { signal } = (running = new AbortController());
  try {
    const { suggestions } = await api("suggest", { text: box.value, k: SHOWN }, signal);
    show(suggestions.map(({ text }) => text));
  } catch {
    if (!signal.aborted) show([]);
  }
});
box.addEventListener("keydown", (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const count = list.children.length;
  if (!count) return;
  if (step) choose(chosen < 0 && step < 0 ? count - 1 : (chosen + step + count) % count);
  if (event.key === "Enter" && chosen >= 0) box.value = list.children[chosen].textContent;
  if (event.key === "Escape") close();
  if (step || event.key === "Escape") event.preventDefault();
});
box.addEventListener("blur", close);
box.form.addEventListener("submit", close);

import { api, element, putInUrl } from "./dom.js";

const FAMILY_SHOWN = 24;
const panel = document.querySelector("#word");
const form = panel.querySelector("form");
const analysis = panel.querySelector("#analysis");
let running = new AbortController();
let opener = null;
let column = "wazn";

// A real button is a box of its own, which would upset the order of Latin words and of digits.
export function wordButton(word, ...more) {
  const onkeydown = (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    showWord(word);
  };
  return element("span", { role: "button", tabIndex: 0, className: "token", onclick: () => showWord(word), onkeydown }, word, ...more);
}

// A narrow screen shows one of the two columns, or the word.
export function showView(name = column) {
  if (name !== "word") column = name;
  document.querySelector("main").dataset.view = name;
  for (const tab of document.querySelectorAll("#views button")) tab.ariaPressed = tab.value === name;
}

function facts(token) {
  const segments = token.segments.map((segment) => element("span", { className: "chip" }, segment));
  const rows = {
    Segments: segments,
    Stem: [token.stop ? "(stop word)" : token.stem],
    Root: [token.root ? Array.from(token.root).join(" ") : "–"],
    Pattern: [token.pattern ?? "–"],
  };
  const cells = Object.entries(rows).flatMap(([name, value]) => [
    element("dt", {}, name),
    element("dd", { dir: "rtl" }, ...value),
  ]);
  return element("dl", {}, ...cells);
}

function wordList(title, buttons) {
  if (!buttons.length) return [];
  return [element("h3", {}, title), element("p", { className: "words", dir: "rtl" }, ...buttons)];
}

function overrideLines(token) {
  const word = token.text.replace(/\s+/g, "\u200c");
  const lines = [`keep ${word}`, `stem ${word} ${token.stem}`, `root ${word} ${token.root ?? "-"}`];
  const box = (value) =>
    element("input", { value, readOnly: true, ariaLabel: "Line for the overrides file", onfocus: (event) => event.target.select() });
  return [element("h3", {}, "Wrong? Edit one of these into your overrides file"), ...lines.map(box)];
}

async function describe(text, signal) {
  const [token] = (await api("analyze", { text }, signal)).tokens;
  if (!token) return [element("p", { className: "quiet" }, "That is not a word.")];
  const word = token.text;
  const [{ family, total, stem }, { related }] = await Promise.all([
    api("family", { word, k: FAMILY_SHOWN }, signal),
    api("related", { word }, signal),
  ]);
  const relatives = (matches) => related.filter((other) => other.matches === matches).map((other) => wordButton(other.display));
  const counted = (member) => wordButton(member.word, " ", element("small", {}, member.count.toLocaleString("en")));
  return [
    facts({ ...token, stem }),
    ...wordList(`Its family in this collection (${total})`, family.map(counted)),
    ...wordList("Related words that let documents in", relatives(true)),
    ...wordList("Related words that only rank", relatives(false)),
    ...overrideLines({ ...token, stem }),
  ];
}

export async function showWord(text, { focus = true } = {}) {
  running.abort();
  const { signal } = (running = new AbortController());
  form.elements.word.value = text;
  putInUrl({ word: text }, { newEntry: false });
  panel.classList.toggle("open", Boolean(text));
  if (text && focus && !panel.contains(document.activeElement)) opener = document.activeElement;
  showView(text ? "word" : column);
  if (text && focus) panel.focus();
  try {
    analysis.replaceChildren(...(text ? await describe(text, signal) : []));
  } catch (error) {
    if (!signal.aborted) analysis.replaceChildren(element("p", {}, error.message));
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  showWord(form.elements.word.value.trim());
});
form.addEventListener("reset", () => {
  showWord("");
  opener?.focus();
});
panel.addEventListener("keydown", (event) => {
  if (event.key === "Escape") form.reset();
});

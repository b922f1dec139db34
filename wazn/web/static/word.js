import { api, element, putInUrl } from "./dom.js";

const FAMILY_SHOWN = 24;
const panel = document.querySelector("#word");
const form = panel.querySelector("form");
const analysis = panel.querySelector("#analysis");
let running = new AbortController();
let opener = null;

export function wordButton(word, ...more) {
  return element("button", { type: "button", className: "token", onclick: () => showWord(word) }, word, ...more);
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
  const word = token.segments.join("");
  const lines = [`keep ${word}`, `stem ${word} ${token.stem}`, `root ${word} ${token.root ?? "-"}`];
  const box = (value) =>
    element("input", { value, readOnly: true, ariaLabel: "Line for the overrides file", onfocus: (event) => event.target.select() });
  return [element("h3", {}, "Wrong? Edit one of these into your overrides file"), ...lines.map(box)];
}

async function describe(text, signal) {
  const [token] = (await api("analyze", { text }, signal)).tokens;
  if (!token) return [element("p", { className: "quiet" }, "That is not a word.")];
  const word = token.text;
  const [{ family, total }, { related }] = await Promise.all([
    api("family", { word, k: FAMILY_SHOWN }, signal),
    api("related", { word }, signal),
  ]);
  const counted = (member) => wordButton(member.word, " ", element("small", {}, member.count.toLocaleString("en")));
  return [
    facts(token),
    ...wordList(`Its family in this collection (${total})`, family.map(counted)),
    ...wordList("Related words", related.map((other) => wordButton(other.display))),
    ...overrideLines(token),
  ];
}

export async function showWord(text, { focus = true } = {}) {
  running.abort();
  const { signal } = (running = new AbortController());
  form.elements.word.value = text;
  putInUrl({ word: text }, { newEntry: false });
  panel.classList.toggle("open", Boolean(text));
  if (text && focus) {
    if (!panel.contains(document.activeElement)) opener = document.activeElement;
    panel.focus({ preventScroll: true });
  }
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

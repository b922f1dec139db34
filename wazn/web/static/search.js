import { api, element, inUrl, putInUrl } from "./dom.js";
import { showWord, wordButton } from "./word.js";

const WORD = /([\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c]*)/u;
const form = document.querySelector("#search");
const status = document.querySelector("#status");
let running = new AbortController();

function plainWords(text) {
  // Only matches are tab stops; the word box reaches the others by keyboard.
  const word = (piece) => element("span", { className: "plain", onclick: () => showWord(piece) }, piece);
  return text.split(WORD).map((piece, at) => (at % 2 ? word(piece) : piece));
}

function highlighted(text, highlights, offset) {
  const letters = Array.from(text); // The API counts code points.
  const nodes = [];
  let at = 0;
  for (const match of highlights) {
    nodes.push(...plainWords(letters.slice(at, match.start - offset).join("")));
    const title = `${match.level} match for ${match.query_word}`;
    nodes.push(element("mark", { className: match.level, title }, wordButton(match.text)));
    at = match.end - offset;
  }
  return [...nodes, ...plainWords(letters.slice(at).join(""))];
}

function hitItem(hit) {
  const facts = element("p", { className: "facts quiet" }, element("bdi", {}, hit.id), element("bdi", {}, hit.score.toFixed(2)));
  const title = hit.title ? [element("h3", {}, ...highlighted(hit.title, hit.title_highlights, 0))] : [];
  const snippet = highlighted(hit.snippet, hit.highlights, hit.snippet_start);
  const item = element("li", {}, ...title, element("p", {}, hit.snippet_start ? "… " : "", ...snippet), facts);
  item.dataset.id = hit.id;
  return item;
}

function fill(column, note, hits = []) {
  document.querySelector(`#${column} h2 span`).textContent = note;
  document.querySelector(`#${column} ol`).replaceChildren(...hits.map(hitItem));
}

function showResults(column, { total, hits }) {
  fill(column, total === 1 ? "1 document" : `${total.toLocaleString("en")} documents`, hits);
}

async function search() {
  running.abort();
  const { signal } = (running = new AbortController());
  const parameters = Object.fromEntries(new FormData(form));
  const isEmpty = !parameters.q.trim();
  status.textContent = isEmpty ? "Type a query. Then click any word to see how it was analyzed." : "";
  for (const column of ["wazn", "light"]) fill(column, isEmpty ? "" : "searching …");
  if (isEmpty) return;
  try {
    showResults("wazn", await api("search", parameters, signal));
    const { light, only_wazn: onlyOurs } = await api("compare", parameters, signal);
    showResults("light", light);
    for (const item of document.querySelectorAll("#wazn li")) {
      if (onlyOurs.includes(item.dataset.id)) {
        item.classList.add("only");
        item.querySelector(".facts").append(element("strong", { lang: "en" }, "only wazn finds this"));
      }
    }
  } catch (error) {
    if (signal.aborted) return;
    for (const column of ["wazn", "light"]) fill(column, "");
    status.textContent = `The search failed: ${error.message}`;
  }
}

function restore() {
  form.reset();
  for (const control of form.elements) {
    if (control.name && inUrl(control.name) !== null) control.value = inUrl(control.name);
  }
  showWord(inUrl("word") ?? "", { focus: false });
  search();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  putInUrl(Object.fromEntries(new FormData(form)), { newEntry: true });
  search();
});
form.querySelector(".controls").addEventListener("change", () => form.requestSubmit());
window.addEventListener("popstate", restore);
restore();

const { lang, documents, preset } = await api("info", {});
// The options run from the richest down, and an index may hold only the lighter ones' levels.
const { options } = form.elements.preset;
if (options[0].value !== preset) {
  while (options[0].value !== preset) options[0].remove();
  restore();
}
const language = new Intl.DisplayNames("en", { type: "language" }).of(lang);
document.querySelector("#collection").textContent = `${language}, ${documents.toLocaleString("en")} documents`;
for (const node of document.querySelectorAll("[dir=rtl]")) node.lang = lang;

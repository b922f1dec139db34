// A hit in a list, and the whole document behind it.
import { api, element } from "./dom.js";
import { fieldValues } from "./fields.js";
import { showWord, wordButton } from "./word.js";

const WORD = /([\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c]*)/u;
const dialog = document.querySelector("#document");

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

// A line that starts in Latin letters and has mostly those runs from the left.
function line(tag, nodes) {
  const node = element(tag, {}, ...nodes);
  const letters = node.textContent.match(/\p{L}/gu) ?? [];
  const isLatin = (letter) => /\p{Script=Latin}/u.test(letter);
  if (isLatin(letters[0] ?? "") && 2 * letters.filter(isLatin).length > letters.length) node.dir = "ltr";
  return node;
}

function lines(nodes) {
  const rows = [[]];
  for (const node of nodes) {
    const [first, ...others] = typeof node === "string" ? node.split("\n") : [node];
    rows.at(-1).push(first);
    rows.push(...others.map((text) => [text]));
  }
  return rows.map((row) => line("p", row));
}

async function openDocument(id, reading) {
  const body = dialog.querySelector("article");
  try {
    const whole = await api("document", { id, ...reading });
    const shown = (value) => (typeof value === "string" ? value : JSON.stringify(value));
    const fields = Object.entries(whole.fields).flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, element("bdi", {}, shown(value)))]);
    const title = line("h3", highlighted(whole.title || id, whole.title_highlights, 0));
    body.replaceChildren(title, ...lines(highlighted(whole.text, whole.highlights, 0)), element("dl", {}, ...fields));
  } catch (error) {
    body.replaceChildren(element("p", {}, error.message));
  }
  dialog.showModal();
  body.querySelector("p mark")?.scrollIntoView({ block: "center" });
}

// `reading` has the query and the options that decide its highlights.
export function hitItem(hit, reading) {
  const open = element("button", { type: "button", className: "chip", lang: "en", onclick: () => openDocument(hit.id, reading) }, "Open");
  const facts = element("p", { className: "facts quiet" }, open, element("bdi", {}, hit.id), element("bdi", {}, hit.score.toFixed(2)), ...fieldValues(hit));
  const title = hit.title ? [line("h3", highlighted(hit.title, hit.title_highlights, 0))] : [];
  const snippet = highlighted(hit.snippet, hit.highlights, hit.snippet_start);
  const isCut = hit.snippet_start + Array.from(hit.snippet).length < hit.text_length;
  const item = element("li", {}, ...title, line("p", [hit.snippet_start ? "… " : "", ...snippet, isCut ? " …" : ""]), facts);
  item.dataset.id = hit.id;
  return item;
}

// The word panel lies behind the dialog.
dialog.addEventListener("click", ({ target }) => target.closest(".plain, .token") && dialog.close(), true);

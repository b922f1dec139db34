import { allInUrl, api, element, inUrl, putInUrl } from "./dom.js";
import { facetRequests, fieldValues, offerFields, showFacets, showFilters } from "./fields.js";
import "./suggest.js";
import { showWord, wordButton } from "./word.js";

const WORD = /([\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c]*)/u;
const form = document.querySelector("#search");
const status = document.querySelector("#status");
const pager = document.querySelector("#pager");
let hasFacets = false;
let knownFields = "";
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
  const facts = element("p", { className: "facts quiet" }, element("bdi", {}, hit.id), element("bdi", {}, hit.score.toFixed(2)), ...fieldValues(hit));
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

function showPager(total, offset, k) {
  const [previous, next] = pager.querySelectorAll("button");
  const turn = (to) => () => {
    navigate({ offset: to });
    document.querySelector("#wazn").scrollIntoView();
  };
  pager.hidden = total <= k && !offset;
  Object.assign(previous, { disabled: !offset, onclick: turn(Math.max(offset - k, 0)) });
  Object.assign(next, { disabled: offset + k >= total, onclick: turn(offset + k) });
  pager.querySelector("span").textContent = offset < total ? `${offset + 1} to ${Math.min(offset + k, total)}` : "";
}

// The index may change while the page is open, so this runs before each search.
async function describeIndex(signal) {
  const info = await api("info", {}, signal);
  // The options run from the richest down, and an index may hold only the lighter ones' levels.
  const { options } = form.elements.preset;
  while ([...options].findIndex(({ value }) => value === info.preset) > 0) options[0].remove();
  const language = new Intl.DisplayNames("en", { type: "language" }).of(info.lang);
  document.querySelector("#collection").textContent = `${language}, ${info.documents.toLocaleString("en")} documents`;
  for (const node of document.querySelectorAll("[dir=rtl]")) node.lang = info.lang;
  hasFacets = info.has_facets;
  if (knownFields !== JSON.stringify(info.fields)) {
    knownFields = JSON.stringify(info.fields);
    offerFields(info.fields, (filter) => navigate({ ...controls(), filter, offset: 0 }));
    const sort = inUrl("sort") ?? "";
    const orders = [...form.elements.sort.options].map(({ value }) => value);
    form.elements.sort.value = [sort, `${sort}:asc`].find((order) => orders.includes(order)) ?? "";
  }
}

function controls() {
  return Object.fromEntries(new FormData(form));
}

function navigate(values) {
  putInUrl(values, { newEntry: true });
  search();
}

async function search() {
  running.abort();
  const { signal } = (running = new AbortController());
  showFilters();
  try {
    await describeIndex(signal);
    const parameters = { ...controls(), filter: allInUrl("filter"), boost: allInUrl("boost"), offset: inUrl("offset") ?? 0 };
    const isEmpty = !parameters.q.trim() && !parameters.filter.length && !parameters.sort;
    status.textContent = isEmpty ? "Type a query. Then click any word to see how it was analyzed." : "";
    for (const column of ["wazn", "light"]) fill(column, isEmpty ? "" : "searching …");
    if (isEmpty) {
      showFacets();
      pager.hidden = true;
      await api("compare", { q: "" }, signal); // The light stemmer's index is built while the user types.
      return;
    }
    const results = await api("search", { ...parameters, facet: hasFacets ? facetRequests() : [] }, signal);
    showResults("wazn", results);
    showFacets(results.facets);
    const corrected = ({ typed, searched }) => ["Also searched for ", element("bdi", {}, searched), ", in case ", element("bdi", {}, typed), " is mistyped. "];
    const offered = ({ typed, searched }) => ["Did you mean ", element("bdi", {}, searched), " instead of ", element("bdi", {}, typed), "? "];
    status.replaceChildren(...results.corrections.flatMap(corrected), ...results.did_you_mean.flatMap(offered));
    showPager(results.total, Number(parameters.offset), Number(parameters.k));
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
    pager.hidden = true;
    status.textContent = `The search failed: ${error.message}`;
  }
}

function restore() {
  form.reset();
  for (const control of form.elements) {
    if (control.name && inUrl(control.name) !== null) control.value = inUrl(control.name);
  }
  knownFields = ""; // So that the sort order is read from the address again.
  showWord(inUrl("word") ?? "", { focus: false });
  search();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  navigate({ ...controls(), offset: 0 });
});
form.querySelector(".controls").addEventListener("change", () => form.requestSubmit());
window.addEventListener("popstate", restore);
restore();

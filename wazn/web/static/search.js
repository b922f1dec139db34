import { allInUrl, api, element, inUrl, putInUrl } from "./dom.js";
import { facetRequests, offerFields, showFacets, showFilters } from "./fields.js";
import { hitItem } from "./hits.js";
import "./suggest.js";
import { showView, showWord } from "./word.js";

const form = document.querySelector("#search");
const status = document.querySelector("#status");
const pager = document.querySelector("#pager");
let index = {};
let knownFields = "";
let running = new AbortController();

// What is searched is what the address says, whatever has been typed since.
function searched() {
  const named = [...form.elements].filter(({ name }) => name);
  const fallback = (control) => control.defaultValue ?? control.options[0].value;
  const values = Object.fromEntries(named.map((control) => [control.name, inUrl(control.name) ?? fallback(control)]));
  const lists = Object.fromEntries(["filter", "either", "boost"].map((name) => [name, allInUrl(name)]));
  return { ...values, ...lists, offset: inUrl("offset") ?? 0 };
}

function fill(column, note, hits = []) {
  const { q, preset, expand, match_level, correct, operators } = searched();
  const reading = { q, preset, expand, match_level, correct, operators };
  document.querySelector(`#${column} h2 span`).textContent = note;
  document.querySelector(`#${column} ol`).replaceChildren(...hits.map((hit) => hitItem(hit, reading)));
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
  index = info;
  for (const label of document.querySelectorAll(".peer")) label.textContent = info.attached ? "The engine's own" : "Light stemmer";
  if (knownFields !== JSON.stringify(info.fields)) {
    knownFields = JSON.stringify(info.fields);
    offerFields(info.fields, (filters) => navigate({ ...controls(), ...filters, offset: 0 }));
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
  showView();
  search();
}

// A field's other values stay on offer once one of them is chosen.
async function withOtherValues(facets = {}, parameters, signal) {
  for (const facet of facetRequests()) {
    const name = facet.slice(0, facet.lastIndexOf(":"));
    const either = parameters.either.filter((chosen) => !chosen.startsWith(`${name}=`));
    if (either.length < parameters.either.length && index.has_facets) {
      Object.assign(facets, (await api("search", { ...parameters, either, facet, k: 1 }, signal)).facets);
    }
  }
  return facets;
}

const REASONS = {
  relative: ["as related to ", ""],
  spelling: ["as another way to write ", ""],
  script: ["as ", " in the other script"],
  correction: ["in case ", " is mistyped"],
  synonym: ["as a synonym of ", ""],
};

const asWord = (text) => new RegExp(`(?<![\\p{L}\\p{M}])${text.replace(/[$()*+./?[-^{|}]/g, "\\$&")}(?![\\p{L}\\p{M}])`, "gu");

// One sentence for each typed word and reason.
function told(expansions) {
  const groups = new Map();
  for (const { typed, searched, why } of expansions) {
    const key = `${why} ${typed}`;
    groups.set(key, { typed, why, words: [...(groups.get(key)?.words ?? []), searched] });
  }
  return [...groups.values()].flatMap(({ typed, why, words }) => {
    const [before, after] = REASONS[why];
    return ["Also searched for ", ...words.flatMap((word) => [element("bdi", {}, word), ", "]), before, element("bdi", {}, typed), `${after}. `];
  });
}

async function showExpansion({ q, preset, expand, match, match_level, correct, operators }, signal) {
  const panel = document.querySelector("#expansion");
  panel.hidden = !(index.attached && q.trim());
  if (panel.hidden) return;
  const { groups } = await api("expand", { q, preset, expand, match, match_level, correct, operators, forms: true }, signal);
  const chip = (text) => element("bdi", { className: "chip" }, text);
  const row = ({ text, condition, forms }) =>
    element("p", { className: "words" }, element("strong", {}, text), condition === null ? element("small", { lang: "en" }, "only ranks") : "", ...[...new Set(forms.map((one) => one.text))].map(chip));
  panel.querySelector("div").replaceChildren(...groups.map(row));
}

async function search() {
  running.abort();
  const { signal } = (running = new AbortController());
  showFilters();
  try {
    await describeIndex(signal);
    const parameters = searched();
    const isEmpty = !parameters.q.trim() && !parameters.filter.length && !parameters.either.length && !parameters.sort;
    status.textContent = isEmpty ? "Type a query. Then click any word to see how it was analyzed." : "";
    for (const column of ["wazn", "light"]) fill(column, isEmpty ? "" : "searching …");
    await showExpansion(parameters, signal);
    if (isEmpty || !index.connected) {
      showFacets();
      pager.hidden = true;
      if (!index.connected) throw new Error("to see the hits too, give `wazn serve` the engine's URL with --engine");
      // The light stemmer's index is built while the user types. A search will show any failure.
      api("compare", { q: "" }, signal).catch(() => {});
      return;
    }
    const results = await api("search", { ...parameters, facet: index.has_facets ? facetRequests() : [] }, signal);
    showResults("wazn", results);
    showFacets(await withOtherValues(results.facets, parameters, signal));
    const offered = ({ typed, searched }) => {
      const onclick = () => {
        form.elements.q.value = parameters.q.replace(asWord(typed), () => searched);
        form.requestSubmit();
      };
      return ["Did you mean ", element("button", { className: "chip", onclick }, element("bdi", {}, searched)), " instead of ", element("bdi", {}, typed), "? "];
    };
    status.replaceChildren(...told(results.expansions), ...results.did_you_mean.flatMap(offered));
    showPager(results.total, Number(parameters.offset), Number(parameters.k));
    compare(parameters, signal);
  } catch (error) {
    if (signal.aborted) return;
    for (const column of ["wazn", "light"]) fill(column, "");
    pager.hidden = true;
    status.textContent = `The search failed: ${error.message}`;
  }
}

// The service is busy while it builds the light stemmer's index, and wazn's hits stay meanwhile.
async function compare(parameters, signal) {
  try {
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
    fill("light", error.status === 503 ? "indexing …" : `failed: ${error.message}`);
    if (error.status === 503) setTimeout(compare, 1000, parameters, signal);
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
for (const tab of document.querySelectorAll("#views button")) tab.onclick = () => showView(tab.value);
window.addEventListener("popstate", restore);
restore();

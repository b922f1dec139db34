// The controls that depend on an index's fields: filters, counts by value, and the sort order.
import { allInUrl, element } from "./dom.js";

const SIGNS = { keyword: ["=", "!="], keywords: ["=", "!="], number: ["=", "!=", "<", "<=", ">", ">="] };
SIGNS.date = SIGNS.number;
const HINTS = { number: "12.5", date: "2024-03-31" };
// As many fields and values as fit above the results.
const FACET_FIELDS = 4;
const FACET_VALUES = 8;

const panel = document.querySelector("#filters");
const form = panel.querySelector("form");
let types = new Map();
let setFilters;

const option = (value, label = value) => element("option", { value }, label);

function offerSigns() {
  const type = types.get(form.elements.field.value);
  form.elements.sign.replaceChildren(...(SIGNS[type] ?? []).map((sign) => option(sign)));
  form.elements.value.placeholder = HINTS[type] ?? "";
}

// A value that is chosen beside another of its field widens the choice.
function addFilter(name, sign, value) {
  const list = sign === "=" && value ? "either" : "filter";
  setFilters({ [list]: [...new Set([...allInUrl(list), name + sign + value])] });
}

export function offerFields(fields, onChange) {
  setFilters = onChange;
  types = new Map(Object.entries(fields).filter(([, type]) => type in SIGNS));
  panel.hidden = !types.size;
  form.elements.field.replaceChildren(...[...types.keys()].map((name) => option(name)));
  offerSigns();
  const sortable = [...types.keys()].filter((name) => types.get(name) !== "keywords");
  const orders = sortable.flatMap((name) => [option(`${name}:asc`, `${name}, rising`), option(`${name}:desc`, `${name}, falling`)]);
  document.querySelector("#sorting select").replaceChildren(option("", "score"), ...orders);
  document.querySelector("#sorting").hidden = !orders.length;
}

export function facetRequests() {
  const names = [...types.keys()].filter((name) => types.get(name).startsWith("keyword"));
  return names.slice(0, FACET_FIELDS).map((name) => `${name}:${FACET_VALUES}`);
}

export function showFilters() {
  const chip = (list, filter) => {
    const onclick = () => setFilters({ [list]: allInUrl(list).filter((other) => other !== filter) });
    const properties = { type: "button", className: "chip active", ariaLabel: `Remove ${filter}`, onclick };
    return element("button", properties, element("bdi", {}, filter), " ×");
  };
  panel.querySelector("#active").replaceChildren(...["either", "filter"].flatMap((list) => allInUrl(list).map((filter) => chip(list, filter))));
}

export function showFacets(facets = {}) {
  const chip = (name, { value, count }) => {
    const onclick = () => addFilter(name, "=", value);
    return element("button", { className: "chip", onclick }, element("bdi", {}, value), " ", element("small", {}, count.toLocaleString("en")));
  };
  // A field whose values all differ, such as a link, divides nothing.
  const telling = Object.entries(facets).filter(([, counts]) => counts.some(({ count }) => count > 1));
  const rows = telling.map(([name, counts]) => element("p", {}, element("bdi", { className: "quiet" }, name), ...counts.map((count) => chip(name, count))));
  panel.querySelector("#facets").replaceChildren(...rows);
}

export function fieldValues(hit) {
  const held = [...types.keys()].filter((name) => String(hit.fields[name] ?? ""));
  return held.slice(0, FACET_FIELDS).map((name) => element("bdi", { title: name, className: "value" }, String(hit.fields[name])));
}

form.elements.field.addEventListener("change", offerSigns);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const { field, sign, value } = form.elements;
  addFilter(field.value, sign.value, value.value);
  value.value = "";
});

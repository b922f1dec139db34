import { element } from "./dom.js";

function field({ name, description, schema }) {
  const isList = schema.type === "array";
  const control = schema.enum
    ? element("select", { name }, ...schema.enum.map((choice) => element("option", {}, choice)))
    : element(isList ? "textarea" : "input", { name, dir: "auto", placeholder: isList ? "one on each line" : "" });
  control.value = String(schema.default ?? "");
  const range = schema.maximum ? ` From ${schema.minimum} to ${schema.maximum}.` : "";
  return element("label", {}, element("code", {}, name), control, element("span", { className: "quiet" }, description + range));
}

function send(event) {
  event.preventDefault();
  const { action, elements } = event.target;
  const values = ({ name, value, type }) => (type === "textarea" ? value.split("\n").filter(Boolean) : [value]).map((one) => [name, one]);
  location.assign(`${action}?${new URLSearchParams([...elements].filter(({ name }) => name).flatMap(values))}`);
}

const { paths } = await (await fetch("openapi.json")).json();
for (const [path, { get }] of Object.entries(paths)) {
  const heading = element("h2", {}, `GET ${path}`);
  const parts = [heading, element("p", {}, get.summary), ...get.parameters.map(field), element("button", {}, "Try it")];
  document.querySelector("#routes").append(element("form", { action: `.${path}`, className: "route", onsubmit: send }, ...parts));
}

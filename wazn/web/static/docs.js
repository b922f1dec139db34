import { element } from "./dom.js";

function field({ name, description, required, schema }) {
  const control = schema.enum
    ? element("select", { name }, ...schema.enum.map((choice) => element("option", {}, choice)))
    : element("input", { name, required, dir: "auto" });
  control.value = String(schema.default ?? "");
  const range = schema.maximum ? ` From ${schema.minimum} to ${schema.maximum}.` : "";
  return element("label", {}, element("code", {}, name), control, element("span", { className: "quiet" }, description + range));
}

const { paths } = await (await fetch("openapi.json")).json();
for (const [path, { get }] of Object.entries(paths)) {
  const heading = element("h2", {}, `GET ${path}`);
  const parts = [heading, element("p", {}, get.summary), ...get.parameters.map(field), element("button", {}, "Try it")];
  document.querySelector("#routes").append(element("form", { action: `.${path}`, className: "route" }, ...parts));
}

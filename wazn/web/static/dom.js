// Children are appended as nodes or as text, never as markup, so a document's text stays text.
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export async function api(route, parameters, signal) {
  const response = await fetch(`api/${route}?${new URLSearchParams(parameters)}`, { signal });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export function inUrl(name) {
  return new URLSearchParams(location.search).get(name);
}

export function putInUrl(values, { newEntry }) {
  const state = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(values)) {
    if (value) state.set(name, value);
    else state.delete(name);
  }
  history[newEntry ? "pushState" : "replaceState"](null, "", `?${state}`);
}

// Children are appended as nodes or as text, never as markup, so a document's text stays text.
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// A list stands for a parameter that is repeated.
function setAll(state, values) {
  for (const [name, value] of Object.entries(values)) {
    state.delete(name);
    for (const item of [value].flat()) state.append(name, item);
  }
  return state;
}

export async function api(route, parameters, signal) {
  const response = await fetch(`api/${route}?${setAll(new URLSearchParams(), parameters)}`, { signal });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

export function inUrl(name) {
  return new URLSearchParams(location.search).get(name);
}

export function allInUrl(name) {
  return new URLSearchParams(location.search).getAll(name);
}

export function putInUrl(values, { newEntry }) {
  const given = Object.entries(values).map(([name, value]) => [name, value || []]);
  const state = setAll(new URLSearchParams(location.search), Object.fromEntries(given));
  // Enter in a box both changes it and sends the form, and that is one step.
  history[newEntry && `?${state}` !== location.search ? "pushState" : "replaceState"](null, "", `?${state}`);
}

// Small builders of elements. Text always goes in as text.
export const byId = (id) => document.getElementById(id);

export function element(name, properties = {}, ...children) {
  const node = Object.assign(document.createElement(name), properties);
  node.append(...children);
  return node;
}

export const button = (label, onclick, properties = {}) => element("button", { onclick, ...properties }, label);

export const row = (label, ...children) => element("label", { className: "row" }, element("span", {}, label), ...children);

// It keeps what was typed, so that a reload brings back even half a number.
export function field(owner, key, changed, properties = {}) {
  const input = element("input", { name: key, value: owner[key] ?? "", autocomplete: "off", ...properties });
  input.oninput = () => {
    owner[key] = input.value;
    changed();
  };
  return input;
}

export const numberField = (owner, key, changed, properties = {}) => field(owner, key, changed, { className: "number", ...properties });

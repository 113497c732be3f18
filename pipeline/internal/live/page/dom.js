export const $ = (id) => document.getElementById(id);

// All text is set as text.
export function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

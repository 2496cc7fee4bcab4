// Whatever users wrote reaches the page through textContent alone, so it is never taken for markup.

export function copyOf(template) {
  return document.getElementById(template).content.firstElementChild.cloneNode(true);
}

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

// Unchanged text is left alone, so that a selection survives and a screen reader does not repeat it.
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function fill(root, texts) {
  for (const [selector, text] of Object.entries(texts)) write(root.querySelector(selector), text);
}

// Makes these the children, and moves as few as it can, since a moved node loses the focus.
export function arrange(parent, nodes) {
  const focused = document.activeElement;
  const wanted = new Set(nodes);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const node of nodes) {
    if (node === next) next = next.nextElementSibling;
    else parent.insertBefore(node, next);
  }
  if (focused !== document.activeElement && parent.contains(focused)) focused.focus({ preventScroll: true });
}

// For lists that hold no controls.
export function relist(parent, nodes) {
  const same = nodes.map((node) => node.textContent).join("") === parent.textContent;
  if (!same) parent.replaceChildren(...nodes);
}

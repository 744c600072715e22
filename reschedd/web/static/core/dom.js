// Builds and updates elements. Text only ever becomes a text node, so no id can turn into markup.

const HANDLERS = ["onclick", "onchange", "oninput", "onsubmit", "onkeydown"];

/** An element. `on…` attributes are handlers; false and null leave an attribute or a child out. */
export function h(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const CONTROLS = "button, a[href], input, select";

/**
 * Make `parent` hold `children`, keeping the elements that are already there, so that focus, scrolling
 * and a click under way survive an update. In a list, `data-key` says which element is which.
 */
export function render(parent, ...children) {
  const focused = parent.contains(document.activeElement) && document.activeElement;
  const controls = () => [...parent.querySelectorAll(CONTROLS)];
  const index = focused ? controls().indexOf(focused) : -1;
  reconcile(parent, children);
  if (!focused || document.activeElement === focused) return;
  // Moving an element takes the focus from it. One that is gone hands it to the control now in its place.
  const heir = focused.isConnected ? focused : (controls()[index] ?? controls().at(-1));
  (heir ?? parent.closest("[tabindex]"))?.focus({ preventScroll: true });
}

function reconcile(parent, children) {
  const wanted = nodes(children);
  const keys = new Set(wanted.map(keyOf));
  const keyed = new Map();
  for (const child of [...parent.childNodes]) {
    if (keyOf(child) === undefined) continue;
    if (keys.has(keyOf(child))) keyed.set(keyOf(child), child);
    else child.remove();
  }
  let next = parent.firstChild;
  for (const node of wanted) {
    const old =
      keyOf(node) === undefined ? (keyOf(next) === undefined ? next : null) : keyed.get(keyOf(node));
    const placed = old?.nodeName === node.nodeName ? update(old, node) : node;
    if (placed === next) next = next.nextSibling;
    else parent.insertBefore(placed, next);
  }
  while (next) {
    const surplus = next;
    next = next.nextSibling;
    surplus.remove();
  }
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  for (const child of nodes(children)) element.append(child);
  return element;
}

function nodes(children) {
  return children
    .flat(Infinity)
    .filter((child) => child !== false && child != null && child !== "")
    .map((child) => (child instanceof Node ? child : document.createTextNode(child)));
}

function keyOf(node) {
  return node?.dataset?.key;
}

function update(old, node) {
  if (old === node) return old;
  if (node.nodeType === Node.TEXT_NODE) {
    if (old.data !== node.data) old.data = node.data;
    return old;
  }
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes)
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  // Once a field has been typed in, its attribute no longer sets what it shows.
  if (old instanceof HTMLInputElement && old !== document.activeElement) old.value = node.value;
  for (const handler of HANDLERS) old[handler] = node[handler];
  reconcile(old, [...node.childNodes]);
  return old;
}

// Pieces that the side panels share.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";

const PAGE = 200;

export function section(title, ...content) {
  return h("section", { "data-key": title, "aria-label": title }, h("h3", null, title), content);
}

/**
 * A section that lists things, and is left out when there are none. It shows the `first` of them, and more
 * on request, and an `action` beside its title. `host` has refresh(), and a Map `opened` that remembers how
 * far each list was opened.
 */
export function listSection(host, title, things, item, { first = 50, action } = {}) {
  if (!things.length) return null;
  const shown = things.slice(0, host.opened.get(title) ?? first);
  const left = things.length - shown.length;
  const onclick = () => {
    host.opened.set(title, shown.length + PAGE);
    host.refresh();
  };
  return h(
    "section",
    { "data-key": title, "aria-label": title },
    h("h3", null, title, h("span", { class: "count" }, things.length), action),
    h("ul", { class: "list" }, shown.map(item)),
    left > 0 &&
      h(
        "button",
        { class: "quiet more", onclick },
        left > PAGE ? `Show ${PAGE} of ${left} more` : `Show ${left} more`,
      ),
  );
}

/** A line of a list that can be chosen. */
export function choice(key, onclick, { title, aside, note, pressed }) {
  return h(
    "li",
    { "data-key": key },
    h(
      "button",
      { class: "choice", onclick, "aria-pressed": pressed === undefined ? null : String(pressed) },
      h("span", { class: "title" }, title),
      h("span", { class: "aside" }, aside),
      note && h("span", { class: "note" }, note),
    ),
  );
}

export function heading(kind, title, button) {
  return h(
    "header",
    { class: "heading", "data-key": "heading" },
    h("div", null, h("div", { class: "muted" }, kind), h("h2", null, title)),
    button,
  );
}

export function closeButton(board) {
  return h("button", { class: "quiet", onclick: () => board.close() }, "Close");
}

export function facts(pairs) {
  return h(
    "dl",
    { class: "facts" },
    pairs.filter(Boolean).map(([name, value]) => [h("dt", null, name), h("dd", null, value)]),
  );
}

export function tag(name, text = name, tone = "") {
  return h("span", { class: `tag ${tone}` }, icon(name), text);
}

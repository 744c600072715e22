// The names beside the chart: a button for each machine and resource, under its shop's heading.

import { h, render } from "../core/dom.js";
import { icon } from "../core/icons.js";

const KEPT_LETTERS = 8;

export class Names {
  element = h("div", { class: "names", onkeydown: stepThrough });
  #open;

  /** `open` is given the machine or resource that the reader chooses. */
  constructor(open) {
    this.#open = open;
  }

  show(rows, zone) {
    const first = rows.find((row) => row.equipment);
    render(
      this.element,
      h("div", { class: "corner" }, zone.name),
      rows.map((row) =>
        row.equipment
          ? this.#button(row, row === first)
          : h("div", { class: "shop", "data-key": row.key }, row.heading),
      ),
    );
    rows.forEach((row, index) => (this.element.children[index + 1].style.height = `${row.height}px`));
  }

  /** Only the first is a stop for the Tab key, however many there are. The arrow keys go on from it. */
  #button({ equipment, key }, first) {
    const { id, isDown, unlimited, workCenter, skills } = equipment;
    const onclick = () => this.#open(equipment);
    return h(
      "button",
      { class: "machine", "data-key": key, title: id, "aria-label": id, tabindex: first ? 0 : -1, onclick },
      nameWithItsEnd(id),
      isDown
        ? h("span", { class: "tag bad" }, icon("down"), "down")
        : h("span", { class: "centre" }, unlimited ? "unlimited" : (workCenter ?? skills.join(", "))),
    );
  }
}

/** A name that is too long loses its middle, since the end is what tells it from its neighbours. */
function nameWithItsEnd(name) {
  const letters = [...name];
  const parts = [letters.slice(0, -KEPT_LETTERS), letters.slice(-KEPT_LETTERS)];
  return h(
    "span",
    { class: "name" },
    parts.map((part) => h("span", null, part.join(""))),
  );
}

function stepThrough(event) {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const buttons = [...event.currentTarget.querySelectorAll("button")];
  buttons[buttons.indexOf(event.target) + step]?.focus();
  event.preventDefault();
}

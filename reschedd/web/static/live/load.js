// The load view: what holds the late orders up, and work against open hours for each shift, day or week.

import { h, render } from "../core/dom.js";
import { HOUR } from "../core/time.js";
import { count, figure, sentence } from "../core/words.js";
import { loadChart, meter } from "../panels/load-chart.js";
import { section } from "../panels/parts.js";
import { Query } from "./query.js";
import { tryAtOnce } from "./trial.js";

// By interval: its button, and how many periods are shown at first.
const INTERVALS = { shift: ["Shift", 15], day: ["Day", 14], week: ["Week", 8] };
const MOST_PAGES = 12;
const FIRST_BOTTLENECKS = 5;
const FIRST_ORDERS = 4;
const RENEWAL_MILLISECONDS = 2000;

export class Load {
  element = h("main", { class: "report load" });
  query;
  #page;
  #interval = "day";
  #pages = 1;
  /** What the reader has unfolded or folded: work centres, and lists of orders. */
  #toggled = new Set();

  /** `page` has the live `plan`, link(place) and redraw(), and can show a what-if. */
  constructor(page) {
    this.#page = page;
    const onChange = () => {
      this.#draw();
      page.redraw();
    };
    this.query = new Query("load", onChange, RENEWAL_MILLISECONDS);
  }

  show({ by }) {
    const interval = Object.hasOwn(INTERVALS, by) ? by : "day";
    if (interval !== this.#interval) [this.#interval, this.#pages] = [interval, 1];
    this.query.ask({ plant: this.#page.plan.plant, interval, count: INTERVALS[interval][1] * this.#pages });
    this.#draw();
  }

  #draw() {
    const { answer, error } = this.query;
    if (!this.#page.plan) return;
    this.element.ariaBusy = !answer && !error;
    if (answer) render(this.element, this.#chart(answer), this.#bottlenecks(answer));
    else if (error || !this.element.firstChild)
      render(
        this.element,
        h("p", { class: error ? "card problem" : "card muted" }, error?.message ?? "Adding up the load…"),
      );
  }

  #toggle = (key) => {
    if (!this.#toggled.delete(key)) this.#toggled.add(key);
    this.#draw();
  };

  #chart(report) {
    const { plan } = this.#page;
    const tab = ([by, [text]]) =>
      h(
        "a",
        {
          class: "button",
          href: this.#page.link({ view: "load", by }),
          "aria-current": by === this.#interval && "true",
        },
        text,
      );
    const onclick = () => {
      this.#pages++;
      this.show({ by: this.#interval });
    };
    const swatch = (name, text) => h("li", null, h("span", { class: `swatch ${name}` }), text);
    return h(
      "div",
      { class: "card main", "data-key": "chart" },
      h(
        "div",
        { class: "toolbar" },
        h("h2", null, "Work against open hours"),
        h("span", { class: "gap" }),
        h(
          "div",
          { class: "group", role: "group", "aria-label": "For each" },
          Object.entries(INTERVALS).map(tab),
        ),
      ),
      loadChart(report, {
        zone: plan.zone,
        interval: this.#interval,
        toggled: this.#toggled,
        toggle: this.#toggle,
        link: (place) => this.#page.link(place),
      }),
      h(
        "div",
        { class: "toolbar" },
        h(
          "ul",
          { class: "legend" },
          swatch("busy", "Work"),
          swatch("full", "Work, with 90% or more taken"),
          swatch("setting", "Changeover"),
          swatch("open", "Open and free"),
        ),
        h("span", { class: "gap" }),
        report.workBeyond > 0 &&
          this.#pages < MOST_PAGES &&
          h(
            "button",
            { class: "quiet", onclick },
            `Show later: ${figure(report.workBeyond / HOUR)} h more work`,
          ),
      ),
    );
  }

  #bottlenecks({ bottlenecks, lateOrders, lateness }) {
    const shown = this.#toggled.has("all") ? bottlenecks : bottlenecks.slice(0, FIRST_BOTTLENECKS);
    const left = bottlenecks.length - shown.length;
    return h(
      "div",
      { class: "card side", "data-key": "bottlenecks" },
      section(
        "What holds the late orders up",
        h(
          "p",
          { class: lateOrders ? "" : "good" },
          lateOrders
            ? `${count(lateOrders, "order")} late, by ${figure(lateness / HOUR)} h in all.`
            : "No order is late.",
        ),
        h(
          "ol",
          { class: "bottlenecks" },
          shown.map((each) => this.#bottleneck(each, lateness)),
        ),
        left > 0 &&
          h("button", { class: "quiet more", onclick: () => this.#toggle("all") }, `Show ${left} more`),
      ),
    );
  }

  #bottleneck({ kind, id, lateness, orders, text, remedies }, total) {
    const key = `orders ${kind} ${id}`;
    const shown = this.#toggled.has(key) ? orders : orders.slice(0, FIRST_ORDERS);
    const remedy = ({ text: question, events }) =>
      h(
        "button",
        {
          class: "remedy",
          onclick: () => tryAtOnce(this.#page, { kind: "remedy", request: { events }, question }),
        },
        `What if ${question}?`,
      );
    return h(
      "li",
      { "data-key": key },
      h(
        "div",
        { class: "line" },
        h("strong", null, id || sentence(kind).slice(0, -1)),
        h("span", { class: "aside" }, `${figure(lateness / HOUR)} h of lateness`),
      ),
      meter([["late", lateness / total]]),
      h("p", { class: "muted" }, text),
      h(
        "div",
        { class: "orders" },
        shown.map((order) => h("a", { href: this.#page.link({ order }) }, order)),
        shown.length < orders.length &&
          h(
            "button",
            { class: "quiet", onclick: () => this.#toggle(key) },
            `${orders.length - shown.length} more`,
          ),
      ),
      remedies.map(remedy),
    );
  }
}

// Looking back: what was planned for a period against what happened.

import { h, render } from "../core/dom.js";
import { DAY, HOUR, duration } from "../core/time.js";
import { count, figure, joined, punctuality, quantity, sentence } from "../core/words.js";
import { tile } from "../panels/kpis.js";
import { meter } from "../panels/load-chart.js";
import { choice, listSection, tag } from "../panels/parts.js";
import { Query } from "./query.js";

const FIRST_LINES = 8;
const RENEWAL_MILLISECONDS = 5000;

export class Review {
  element = h("main", { class: "report review" });
  opened = new Map();
  query;
  #page;
  /** The first and last day, as a date field holds them. */
  #days = {};
  #problem = null;

  /** `page` has the live `plan`, now(), link(place) and redraw(). */
  constructor(page) {
    this.#page = page;
    const onChange = () => {
      this.refresh();
      page.redraw();
    };
    this.query = new Query("review", onChange, RENEWAL_MILLISECONDS);
  }

  show({ from = this.#daysAgo(6), to = this.#daysAgo(0) }) {
    const { zone, plant } = this.#page.plan;
    this.#days = { from, to };
    const [first, last] = [from, to].map((day) =>
      /^20\d\d-\d\d-\d\d$/.test(day) ? Date.parse(day) / 1000 : NaN,
    );
    const valid = first <= last && from <= this.#daysAgo(0);
    this.#problem = valid ? null : "Choose a first day that is not after the last day, or after today.";
    this.query.ask(valid ? { plant, start: zone.instant(first), end: zone.instant(last + DAY) } : null);
    this.refresh();
  }

  refresh() {
    if (!this.#page.plan) return;
    const { answer, error } = this.query;
    const problem = this.#problem ?? error?.message;
    render(
      this.element,
      this.#periods(),
      answer
        ? [figures(answer), this.#machines(answer), this.#lists(answer)]
        : h("p", { class: `card wide ${problem ? "problem" : "muted"}` }, problem ?? "Looking back…"),
    );
  }

  #daysAgo(days) {
    const today = this.#page.plan.zone.wall(this.#page.now());
    return new Date((today - days * DAY) * 1000).toISOString().slice(0, 10);
  }

  #periods() {
    const sinceMonday = (new Date(this.#daysAgo(0)).getUTCDay() + 6) % 7;
    const presets = {
      Today: [0, 0],
      Yesterday: [1, 1],
      "7 days": [6, 0],
      "Last week": [sinceMonday + 7, sinceMonday + 1],
      "30 days": [29, 0],
    };
    const link = (days) => this.#page.link({ view: "review", ...days });
    const preset = ([text, ago]) => {
      const [from, to] = ago.map((days) => this.#daysAgo(days));
      const current = from === this.#days.from && to === this.#days.to;
      return h("a", { class: "button", href: link({ from, to }), "aria-current": current && "true" }, text);
    };
    const day = (name, label) => {
      // A year passes through 0002, 0020 and 0202 while it is typed.
      const onchange = ({ target: { value } }) =>
        value >= "1000" && (location.hash = link({ ...this.#days, [name]: value }));
      const { [name]: value } = this.#days;
      return h("label", { class: "muted" }, `${label} `, h("input", { type: "date", value, onchange }));
    };
    return h(
      "div",
      { class: "card wide toolbar", "data-key": "periods" },
      h("h2", null, "Planned against actual"),
      h("span", { class: "gap" }),
      h(
        "div",
        { class: "group", role: "group", "aria-label": "Period" },
        Object.entries(presets).map(preset),
      ),
      day("from", "From"),
      day("to", "to"),
    );
  }

  #machines({ machines, notes }) {
    const row = ([id, planned, kept, runs, standard, actual]) =>
      h(
        "tr",
        { "data-key": id },
        h("th", { scope: "row" }, id),
        h(
          "td",
          { class: "kept" },
          planned ? [meter([["busy", kept / planned]]), `${kept} of ${planned}`] : "–",
        ),
        h("td", null, runs || "–"),
        [standard, actual].map((seconds) => h("td", null, runs ? `${figure(seconds / HOUR)} h` : "–")),
        h("td", { class: actual > 1.1 * standard && "bad" }, percent(actual, standard)),
      );
    const headings = ["Machine", "Starts kept", "Timed runs", "Standard", "Actual", "Of standard"];
    return h(
      "div",
      { class: "card main", "data-key": "machines" },
      h(
        "div",
        { class: "scroll", tabindex: 0, role: "region", "aria-label": "By machine" },
        machines.length
          ? h(
              "table",
              { class: "figures" },
              h(
                "thead",
                null,
                h(
                  "tr",
                  null,
                  headings.map((text) => h("th", { scope: "col" }, text)),
                ),
              ),
              h("tbody", null, machines.map(row)),
            )
          : h("p", { class: "muted remark" }, "No work was planned or reported in this period."),
      ),
      notes.map((note) => h("p", { class: "muted remark" }, sentence(note))),
    );
  }

  #lists({ orders, overruns }) {
    const { zone } = this.#page.plan;
    const open = (order) => () => (location.hash = this.#page.link({ order }));
    const finished = ({ order, product, quantity: amount, end, due, lateness }) =>
      choice(order, open(order), {
        title: order,
        aside:
          due != null &&
          tag(lateness > 0 ? "late" : "done", punctuality(lateness), lateness > 0 ? "bad" : "good"),
        note: joined(product && `${quantity(amount)} × ${product}`, `finished ${zone.moment(end)}`),
      });
    const overrun = ([order, operation, machine, standard, actual]) =>
      choice(`${order} ${operation}`, open(order), {
        title: `${order} / ${operation}`,
        aside: `${duration(actual - standard)} over`,
        note: joined(machine, `${duration(actual)} against ${duration(standard)}`),
      });
    return h(
      "div",
      { class: "card side", "data-key": "lists" },
      listSection(this, "Finished orders", orders, finished, { first: FIRST_LINES }) ??
        h("p", { class: "muted" }, "No order was finished in this period."),
      listSection(this, "Runs over their standard", overruns, overrun, { first: FIRST_LINES }),
    );
  }
}

function figures({
  total: [, planned, kept, runs, standard, actual],
  tolerance,
  ordersFinished,
  ordersOnTime,
  ordersOverdue,
  operations,
}) {
  return h(
    "div",
    { class: "kpis wide", "data-key": "figures" },
    tile(
      "Starts kept",
      percent(kept, planned),
      planned ? `${kept} of ${planned} within ${duration(tolerance)}` : "none to compare",
    ),
    tile(
      "Orders on time",
      percent(ordersOnTime, ordersFinished),
      `${ordersOnTime} of ${ordersFinished} finished`,
    ),
    tile("Still overdue", figure(ordersOverdue), "due in the period", ordersOverdue > 0),
    tile("Operations finished", figure(operations), `${count(runs, "run")} timed`),
    tile(
      "Run time",
      percent(actual, standard),
      runs ? `${figure(actual / HOUR)} h against ${figure(standard / HOUR)} h standard` : "none was timed",
    ),
  );
}

function percent(part, whole) {
  return whole ? `${Math.round((100 * part) / whole)}%` : "–";
}

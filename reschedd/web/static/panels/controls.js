// The buttons above the chart and the legend below it.

import { h } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { DAY, HOUR } from "../core/time.js";

export function zoomButtons(chart) {
  const button = (text, onclick, label) => h("button", { onclick, title: label, "aria-label": label }, text);
  return [
    button("Now", () => chart.showNow()),
    h(
      "div",
      { class: "group", role: "group", "aria-label": "Time in sight" },
      button("Shift", () => chart.showNow(9 * HOUR)),
      button("Day", () => chart.showNow(DAY + 2 * HOUR)),
      button("Week", () => chart.showNow(7.5 * DAY)),
      button("All", () => chart.showAll()),
    ),
    h(
      "div",
      { class: "group" },
      button("−", () => chart.zoom(1 / 1.5), "Zoom out"),
      button("+", () => chart.zoom(1.5), "Zoom in"),
    ),
  ];
}

/** It names only those of the rarer things that this plan has. */
export function legend(plan, { live, finished }) {
  const swatch = (name) => h("span", { class: `swatch ${name}` });
  const { held, shared, absent } = (plan.features ??= featuresOf(plan));
  const entries = [
    [swatch("work"), "Work, coloured by family"],
    [swatch("changeover"), "Changeover"],
    finished?.operations.length > 0 && [
      swatch("finished"),
      finished.since ? `Finished, since ${plan.zone.moment(finished.since)}: zoom in for more` : "Finished",
    ],
    held && [swatch("held"), "Held"],
    shared && [swatch("load"), "Shared load"],
    plan.transfers.length > 0 && [icon("transfer"), "Transfer batches"],
    [icon("running"), "Running"],
    [icon("frozen"), "Frozen"],
    [icon("pinned"), "Pinned"],
    [[swatch("late"), icon("late")], "Late"],
    live && [icon("moved"), "Just moved"],
    [swatch("closed"), "Closed"],
    [swatch("maintenance"), absent ? "Maintenance or absence" : "Maintenance"],
    [swatch("down"), "Down"],
  ];
  return entries.map((entry) => entry && h("li", null, entry));
}

function featuresOf({ operations, holds, resources }) {
  const all = [...operations.values()];
  return {
    held: holds.length > 0 || all.some(({ heldUntil, end }) => heldUntil > end),
    absent: [...resources.values()].some(({ down }) => down.length),
    shared: all.some(({ sharing }) => sharing),
  };
}

// The figures above the chart, and the cost falling as the search works.

import { h, svg } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { HOUR, duration } from "../core/time.js";
import { count, figure, joined } from "../core/words.js";

/** With `before`, the KPIs that the plant had when a what-if was asked, each tile says how that differs. */
export function kpiTiles(plan, { trail, before }) {
  const { kpis, zone } = plan;
  const was = (name, format = figure) =>
    before &&
    (format(before[name]) === format(kpis[name]) ? "no change" : `without it: ${format(before[name])}`);
  const hours = (value) =>
    value >= 10 ? `${figure(Math.round(value))} h` : value ? duration(value * HOUR) : "none";
  const onTime = plan.open - plan.late.length - plan.unscheduled.length;
  const worst = plan.late[0];
  const last = plan.operations.size > 0;
  return [
    tile(
      "On time",
      `${figure(onTime)} of ${figure(plan.open)}`,
      plan.open ? `${Math.floor((100 * onTime) / plan.open)}% of open orders` : "no open orders",
    ),
    tile(
      "Late orders",
      [kpis.lateOrders > 0 && icon("late"), figure(kpis.lateOrders)],
      was("lateOrders") ?? (worst && `worst ${duration(worst.lateness)}`),
      kpis.lateOrders > 0,
    ),
    tile(
      "Unscheduled",
      [kpis.unscheduledOrders > 0 && icon("blocked"), figure(kpis.unscheduledOrders)],
      was("unscheduledOrders") ?? `${count(plan.operations.size, "operation")} planned`,
      kpis.unscheduledOrders > 0,
    ),
    tile("Changeovers", hours(kpis.changeover), was("changeover", hours) ?? "of machine time"),
    tile("Last job ends", last ? zone.day(plan.end) : "–", last && `at ${zone.clock(plan.end)}`),
    kpis.profit != null && tile("Profit", figure(kpis.profit), was("profit")),
    costTile(kpis.cost, trail, was("cost")),
  ];
}

export function tile(name, value, note, bad = false, extra = null) {
  return h(
    "div",
    { class: bad ? "kpi bad" : "kpi", role: "group", "aria-label": name, "data-key": name },
    h(
      "div",
      null,
      h("div", { class: "name" }, name),
      h("div", { class: "value" }, value),
      h("div", { class: "note" }, note),
    ),
    extra,
  );
}

function costTile(cost, trail, comparison) {
  if (comparison || !trail?.points.length) return tile("Cost", figure(cost), comparison ?? "lower is better");
  const costs = trail.points.map(([, value]) => value);
  const [highest, best] = [Math.max(...costs), costs.at(-1)];
  const gain = figure(highest) !== figure(best) && `down from ${figure(highest)}`;
  return tile(
    "Cost",
    figure(cost),
    joined(trail.searching ? "searching" : "search ended", gain),
    false,
    costCurve(trail, costs),
  );
}

function costCurve({ points, end }, costs) {
  const [width, height, edge] = [120, 40, 4];
  const [start, high, low] = [points[0][0], Math.max(...costs), Math.min(...costs)];
  const across = (share) => (edge + (width - 2 * edge) * share).toFixed(1);
  const x = (seconds) => across((seconds - start) / (end - start || 1) / 1.1);
  const y = (cost) =>
    (edge + (height - 2 * edge) * (high > low ? (high - cost) / (high - low) : 0.5)).toFixed(1);
  const steps = points.map(([seconds, cost]) => `H${x(seconds)}V${y(cost)}`).join("");
  const line = `M${edge} ${y(costs[0])}${steps}H${across(1)}`;
  const label = `Best cost found, from ${figure(costs[0])} to ${figure(costs.at(-1))}`;
  return svg(
    "svg",
    { class: "curve", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    svg("path", { class: "area", d: `${line}V${height}H${edge}Z` }),
    svg("path", { class: "line", d: line }),
    svg("circle", { cx: across(1), cy: y(costs.at(-1)), r: 3 }),
  );
}

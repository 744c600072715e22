// Which machine or resource is on which row, and how work that overlaps shares a row's height.

import { AXIS_HEIGHT } from "./viewport.js";

const HEADING_HEIGHT = 24;
const LANE_HEIGHT = 17;
const MOST_LANES = 8;
const NONE = [];

export function rowKey({ id, isResource }) {
  return `${isResource ? "resource" : "machine"} ${id}`;
}

/**
 * A row is {heading} or {equipment, key, finished}, with its top and height. Rows grow to fill the `height`.
 * None gets fewer lanes than it had `before`, so that the chart does not jump from plan to plan.
 */
export function layRows(plan, finished, height, before) {
  const shops = Map.groupBy(plan.machines.values(), (machine) => machine.shop);
  const headed = shops.size > 1 || !shops.has("");
  const row = (equipment) => {
    const key = rowKey(equipment);
    const past = (!equipment.isResource && finished.get(equipment.id)) || NONE;
    past.lanes ??= shareLanes(past);
    equipment.lanes ??= shareLanes(equipment.operations);
    const lanes = Math.min(MOST_LANES, Math.max(equipment.lanes, before.get(key)?.lanes ?? 1));
    return { equipment, key, finished: past, lanes };
  };
  const rows = [...shops].flatMap(([shop, machines]) => [
    ...(headed ? [{ heading: shop || "No shop", key: `shop ${shop}` }] : []),
    ...machines.map(row),
  ]);
  if (plan.resources.size)
    rows.push({ heading: "People and tools", key: "resources" }, ...[...plan.resources.values()].map(row));

  const heightOf = ({ equipment, lanes }, plain) =>
    equipment ? Math.max(plain, lanes * LANE_HEIGHT + 9) : HEADING_HEIGHT;
  const least = matchMedia("(pointer: coarse)").matches ? 36 : 28;
  let plain = 52;
  while (plain > least && rows.reduce((sum, each) => sum + heightOf(each, plain), AXIS_HEIGHT) > height)
    plain--;
  let top = 0;
  for (const each of rows) {
    Object.assign(each, { top, height: heightOf(each, plain) });
    top += each.height;
  }
  return rows;
}

/**
 * Give each of some bars, sorted by start, a `lane` in which it overlaps no other, and the number of `lanes`
 * that it shares the row with. Returns the most that there are.
 */
function shareLanes(bars) {
  const [cluster, ends] = [[], []];
  let [latest, most] = [-Infinity, 1];
  const close = () => {
    for (const bar of cluster) bar.lanes = ends.length;
    most = Math.max(most, ends.length);
    cluster.length = ends.length = 0;
  };
  for (const bar of bars) {
    // Work that takes no time overlaps nothing.
    if (bar.end === bar.start) Object.assign(bar, { lane: 0, lanes: 1 });
    else {
      if (bar.start >= latest) close();
      const free = ends.findIndex((end) => end <= bar.start);
      bar.lane = free < 0 ? ends.length : free;
      ends[bar.lane] = bar.end;
      latest = Math.max(latest, bar.end);
      cluster.push(bar);
    }
  }
  close();
  return most;
}

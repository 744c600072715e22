// Finds what is at a point of the chart, and the bar to which an arrow key leads.

import { boxOf } from "./bars.js";
import { AXIS_HEIGHT } from "./viewport.js";

const HIT_PIXELS = 3;

/** The row's `equipment`, and of `operation`, `hold`, `down`, `closed` and `level` those that are there. */
export function thingAt(rows, viewport, { x, y }) {
  const row = y > AXIS_HEIGHT && rows.find((each) => y < viewport.y(each) + each.height);
  if (!row?.equipment) return {};
  const { equipment } = row;
  const instant = viewport.instant(x);
  const reach = (HIT_PIXELS * viewport.span) / viewport.width;
  const near = barsOf(row).filter((bar) => distance(bar, instant) <= reach);
  const offLane = (bar) => {
    const { top, height } = boxOf({ viewport }, bar, row);
    return bar.lanes > 1 || row.lanes > 1 ? Math.max(top - y, y - top - height, 0) : 0;
  };
  const [operation] = near
    .filter((bar) => offLane(bar) <= HIT_PIXELS)
    .sort((a, b) => offLane(a) - offLane(b) || distance(a, instant) - distance(b, instant));
  const covers = ([start, end]) => start <= instant && instant < end;
  return {
    equipment,
    operation,
    hold: equipment.holds?.find(({ since, until }) => covers([since, until ?? Infinity])),
    down: equipment.down.find(({ start, end, units }) => covers([start, end]) && !(units && operation)),
    closed: equipment.closed.find(covers),
    level: equipment.levels?.find(covers),
  };
}

/** [row, bar]: along the cursor's row, or the nearest in time on the next row that has any work. */
export function nextBar(rows, viewport, { cursor, row }, across, down) {
  const busy = rows.filter((each) => each.equipment?.operations.length || each.finished?.length);
  if (!cursor) {
    const first = busy.find(({ top }) => top >= viewport.scroll) ?? busy.at(-1);
    const { operations } = first?.equipment ?? {};
    return [first, first && nearest(operations.length ? operations : first.finished, viewport.start)];
  }
  if (across) return [row, barsOf(row)[barsOf(row).indexOf(cursor) + across]];
  const next = busy[busy.indexOf(row) + down];
  return [next, next && nearest(barsOf(next), cursor.start)];
}

function barsOf(row) {
  return (row.bars ??= [...row.finished, ...row.equipment.operations]);
}

function distance({ changeoverStart, end, heldUntil }, instant) {
  return Math.max(changeoverStart - instant, instant - Math.max(end, heldUntil ?? 0), 0);
}

function nearest(bars, instant) {
  return bars.reduce((best, each) => (distance(each, instant) <= distance(best, instant) ? each : best));
}

// What is drawn over the bars: the chosen order's route, where things were, the keyboard's ring, and a move.

import { operationKey } from "../core/plan.js";
import { boxOf, outline } from "./bars.js";

const MOST_FEEDS = 200;

export function paintHighlights(frame) {
  const { context, palette, plan, order, cursor, ghosts, rowOf } = frame;
  const box = (operation) => boxOf(frame, operation, rowOf(operation.machine.id));
  for (const [key, from] of ghosts) {
    if (from && rowOf(from.machine) && plan.operations.has(key))
      outline(context, boxOf(frame, from, rowOf(from.machine)), palette.moved, 1.5, [4, 3]);
  }
  if (order) {
    for (const [before, after] of linksOf(frame)) link(frame, box(before), box(after), palette.ink);
    for (const { maker, user } of [...order.fedBy, ...order.feeds].slice(0, MOST_FEEDS))
      link(frame, box(maker), box(user), palette.accent, [5, 3]);
    for (const operation of order.operations) outline(context, box(operation), palette.ink, 1.5);
  }
  if (cursor) outline(context, boxOf(frame, cursor, frame.cursorRow), palette.accent, 3);
}

/** Veil the rows that cannot take the operation, and show where it would be. */
export function paintMove(frame, move) {
  const { context, palette, viewport, rowOf } = frame;
  context.globalAlpha = 0.6;
  context.fillStyle = palette.surface;
  for (const row of frame.rows) {
    if (row.equipment && (row.equipment.isResource || !move.machines.has(row.equipment.id)))
      context.fillRect(0, viewport.y(row), viewport.width, row.height);
  }
  const row = rowOf(move.machine);
  if (row) {
    const [box, colour] = [
      boxOf(frame, move, row),
      move.machines.has(move.machine) ? palette.trial : palette.late,
    ];
    context.globalAlpha = 0.35;
    context.fillStyle = colour;
    context.fillRect(box.left, box.top, box.right - box.left, box.height);
    context.globalAlpha = 1;
    outline(context, box, colour, 2);
  }
  context.globalAlpha = 1;
}

/** Pairs of a planned step and one that follows it. Where the route is not known, by their times. */
function linksOf({ plan, order, steps }) {
  const planned = (id) => plan.operations.get(operationKey(order.id, id));
  const pairs = steps?.length
    ? steps.flatMap(({ id, after }) => after.map((before) => [planned(before), planned(id)]))
    : order.operations
        .map((each, index) => [order.operations[index - 1], each])
        .filter(([before, each]) => before?.end <= each.start);
  return pairs.filter(([before, after]) => before && after);
}

/** From the end of one bar to the start of the next; straight across from a bar that the next overlaps. */
function link({ context }, from, to, colour, dash = []) {
  const [y0, y1] = [from.top + from.height / 2, to.top + to.height / 2];
  context.strokeStyle = colour;
  context.lineWidth = 1.25;
  context.setLineDash(dash);
  context.beginPath();
  if (to.left < from.right - 1) {
    context.moveTo(Math.max(from.left, to.left), y0 + (Math.sign(y1 - y0) * from.height) / 2);
    context.lineTo(to.left, y1);
  } else {
    context.moveTo(from.right, y0);
    context.bezierCurveTo(from.right + 20, y0, to.left - 20, y1, to.left, y1);
  }
  context.stroke();
  context.setLineDash([]);
}

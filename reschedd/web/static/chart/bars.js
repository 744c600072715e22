// The work on the chart. The cost of a frame follows the pixels in sight, not the size of the plan.

import { SHAPES } from "../core/icons.js";
import { changeoverPieces, workingPieces } from "../core/plan.js";
import { statesOf } from "../core/words.js";
import { hueOf } from "./palette.js";

const ICONS = Object.fromEntries(Object.entries(SHAPES).map(([name, path]) => [name, new Path2D(path)]));
const ICON_SIZE = 10;
const LEAST_DETAILED_WIDTH = 6;
const LEAST_LABELLED_HEIGHT = 11;
const FADED = 0.25;
const textWidths = new Map();

export function paintBars(frame) {
  const { context, palette, standsOut } = frame;
  context.font = `500 11px ${palette.font}`;
  for (const row of frame.rows) {
    if (!row.equipment) continue;
    paintRow(frame, row, row.finished);
    paintRow(frame, row, row.equipment.operations);
    for (const { order, since, until } of row.equipment.holds ?? []) {
      const hold = { order: { id: order }, start: since, end: until ?? frame.viewport.end };
      context.globalAlpha = standsOut && !standsOut(hold) ? FADED : 1;
      paintHold(frame, boxOf(frame, hold, row), palette.changeover, order);
    }
  }
  context.globalAlpha = 1;
}

/** Where a bar is. While it slides, that is part of the way from where it was. */
export function boxOf({ viewport, rowOf, slideLeft }, { start, end, lane = 0, lanes = 1 }, row, from) {
  const margin = row.lanes > 1 ? 4 : Math.round(row.height * 0.16);
  // The members of a load share the whole row, and other work keeps to the row's lanes.
  const pitch = (row.height - 2 * margin) / (row.equipment.takesLoads ? lanes : Math.max(lanes, row.lanes));
  const left = viewport.x(start);
  const box = {
    left,
    right: viewport.x(end),
    top: viewport.y(row) + margin + Math.round(lane * pitch),
    height: Math.max(1, Math.floor(pitch) - 1),
    shift: 0,
  };
  const old = from && rowOf(from.machine);
  if (old) {
    box.shift = (viewport.x(from.start) - left) * slideLeft;
    box.top += (old.top - row.top) * slideLeft;
  }
  return box;
}

function paintRow(frame, row, bars) {
  const { context, viewport, standsOut, slides } = frame;
  const [from, to] = [viewport.start, viewport.end];
  let [paintedTo, paintedLane] = [-Infinity, 0];
  for (const bar of bars) {
    if (bar.changeoverStart > to && row.lanes === 1) break;
    if ((bar.heldUntil ?? bar.end) < from || bar.changeoverStart > to) continue;
    const picked = standsOut?.(bar);
    const right = Math.round(viewport.x(bar.end));
    // Far out many bars share a pixel, and one of them is enough.
    if (right === paintedTo && bar.lane === paintedLane && !picked && bar.end > bar.start) continue;
    [paintedTo, paintedLane] = [right, bar.lane];
    context.globalAlpha = standsOut && !picked ? FADED : 1;
    paintBar(frame, bar, row, boxOf(frame, bar, row, bar.resource ? undefined : slides.get(bar.key)));
    if (bar.sharing?.at(-1) === bar) paintLoad(frame, bar, row);
  }
}

function paintBar(frame, operation, row, box) {
  const { context, palette, viewport, marks } = frame;
  const { top, height, shift } = box;
  const x = (instant) => Math.round(Math.max(-8, Math.min(viewport.width + 8, viewport.x(instant) + shift)));
  const [left, right] = [x(operation.start), x(operation.end)];
  const colour = colourOf(palette, operation);
  const { machine = row.equipment, uses, crew } = operation;

  if (x(operation.changeoverStart) < left) {
    context.fillStyle = palette.changeover;
    for (const [start, end] of changeoverPieces(operation)) {
      context.fillRect(x(start), Math.round(top + height / 2) - 3, x(end) - x(start), 6);
    }
  }
  if (operation.heldUntil > operation.end)
    paintHold(
      frame,
      { ...box, left: right, right: x(operation.heldUntil) },
      palette.runningBars[hueOf(operation)],
    );
  if (right - left < LEAST_DETAILED_WIDTH) {
    const width = operation.start === operation.end ? 2 : Math.max(1, right - left);
    context.fillStyle = colour;
    context.fillRect(right - width, top, width, height);
    if (operation.order.late) underline(frame, right - width, width, box);
  } else {
    operation.pieces ??= workingPieces(
      machine,
      operation.setting ? crew : uses,
      operation.start,
      operation.end,
    );
    // Reported work may have been done in closed time.
    const pieces = operation.pieces.length ? operation.pieces : [[operation.start, operation.end]];
    paintPieces(
      frame,
      operation,
      box,
      colour,
      [left, right],
      pieces.map(([start, end]) => [x(start), x(end)]),
    );
  }
  if (marks.has(operation.key) && right - left > 2 && left >= 0 && operation.machine === row.equipment) {
    context.fillStyle = palette.moved;
    paintIcon(context, "moved", left - 2, top - 4);
  }
}

function colourOf(palette, operation) {
  if (operation.finished) return palette.finished;
  if (operation.setting) return palette.changeover;
  return (operation.running ? palette.runningBars : palette.bars)[hueOf(operation)];
}

/** A hollow bar: the machine makes nothing, and is not free. */
function paintHold({ context, palette, viewport }, { left, right, top, height }, colour, label) {
  const [from, to] = [Math.max(-8, left), Math.min(viewport.width + 8, right)];
  if (to - from < 2) return;
  const alpha = context.globalAlpha;
  context.fillStyle = context.strokeStyle = colour;
  context.globalAlpha = alpha * 0.1;
  context.fillRect(from, top, to - from - 1, height);
  context.globalAlpha = alpha * 0.7;
  context.lineWidth = 1;
  context.strokeRect(Math.round(from) - 0.5, top + 0.5, Math.round(to - from) - 1, height - 1);
  context.globalAlpha = alpha;
  const x = Math.max(0, from) + 5;
  const text = [label && `holds ${label}`, "held"].find(
    (each) => each && textWidth(context, each) < to - x - 4,
  );
  context.fillStyle = palette.muted;
  if (text && height >= LEAST_LABELLED_HEIGHT) context.fillText(text, x, top + height / 2 + 0.5);
}

/** One frame around all members of a load. */
function paintLoad(frame, { start, end }, row) {
  const box = boxOf(frame, { start, end }, row);
  if (box.right - box.left >= LEAST_DETAILED_WIDTH) outline(frame.context, box, frame.palette.muted, 1.5);
}

function paintPieces(frame, operation, box, colour, [left, right], pieces) {
  const { context, viewport } = frame;
  const { top, height } = box;
  // A thin line carries the work across the time in which its machine stands still.
  context.fillStyle = colour;
  const edges = [left, ...pieces.flat(), right];
  for (let index = 0; index < edges.length; index += 2) {
    context.fillRect(edges[index], Math.round(top + height / 2) - 1, edges[index + 1] - edges[index], 2);
  }
  let widest = [0, 0];
  for (const [from, to] of pieces) {
    if (to <= from) continue;
    const width = Math.max(1, to - from - 1);
    context.fillStyle = colour;
    if (width < 16) context.fillRect(from, top, width, height);
    else {
      context.beginPath();
      context.roundRect(from, top, width, height, 3);
      context.fill();
    }
    if (operation.order.late) underline(frame, from, width, box);
    const seen = [Math.max(0, from), Math.min(viewport.width, to)];
    if (seen[1] - seen[0] > widest[1] - widest[0]) widest = seen;
  }
  if (widest[1] - widest[0] >= ICON_SIZE + 5 && height >= LEAST_LABELLED_HEIGHT)
    paintLabel(frame, operation, widest, top + height / 2);
}

function underline({ context, palette }, left, width, { top, height }) {
  context.fillStyle = palette.late;
  if (height < 18) context.fillRect(left, top + height - 2, width, 2);
  else context.fillRect(left, top + height - 2, width, 4);
}

function paintLabel({ context, palette }, operation, [left, right], middle) {
  const dark = operation.running || operation.setting;
  const ink = dark ? palette.surface : palette.ink;
  let x = left + 3;
  const states = statesOf(operation);
  if (operation.transferBatch) states.push("transfer");
  for (const state of states) {
    if (x + ICON_SIZE > right - 2) return;
    context.fillStyle = state === "late" && !dark ? palette.late : ink;
    paintIcon(context, state, x, middle - ICON_SIZE / 2);
    x += ICON_SIZE + 2;
  }
  const room = right - x - 4;
  if (room < 14) return;
  const { id, product } = operation.order;
  // An id's number is what tells it from its neighbours.
  const number = /\d+$/.exec(id) ?? /\d{3,}/.exec(id);
  const labels = [`${id} · ${product || operation.id}`, id, number && id.slice(number.index), number?.[0]];
  const label =
    labels.find((text) => text && textWidth(context, text) <= room) ?? shortened(context, id, room);
  context.fillStyle = ink;
  context.fillText(label, x + 1, middle + 0.5);
}

function shortened(context, text, room) {
  const letters = Math.floor((room / textWidth(context, text)) * text.length) - 2;
  return letters >= 4 ? `…${text.slice(-letters)}` : "";
}

function textWidth(context, text) {
  if (!textWidths.has(text)) {
    if (textWidths.size > 50_000) textWidths.clear();
    textWidths.set(text, context.measureText(text).width);
  }
  return textWidths.get(text);
}

function paintIcon(context, name, x, y) {
  context.save();
  context.translate(x, y);
  context.scale(ICON_SIZE / 12, ICON_SIZE / 12);
  context.fill(ICONS[name], "evenodd");
  context.restore();
}

export function outline(context, { left, right, top, height }, colour, thickness, dash = []) {
  const [from, to] = [Math.max(-8, left), Math.min(context.canvas.clientWidth + 8, right)];
  if (to < from) return;
  context.strokeStyle = colour;
  context.lineWidth = thickness;
  context.setLineDash(dash);
  context.beginPath();
  context.roundRect(from - 0.5, top - 0.5, Math.max(2, to - from), height + 1, 3);
  context.stroke();
  context.setLineDash([]);
}

// All of the chart but the work: closed time, downtime, the grid, the axis and the now line.
// A `frame` is {context, palette, viewport, plan, rows, now, …}, as chart.js makes it.

import { firstEndingAfter } from "../core/plan.js";
import { ticksOf } from "./ticks.js";
import { AXIS_HEIGHT } from "./viewport.js";

export function paintBackdrop(frame) {
  const { context, palette, viewport, plan, rows } = frame;
  frame.ticks = ticksOf(plan.zone, viewport);
  context.fillStyle = palette.surface;
  context.fillRect(0, 0, viewport.width, viewport.height);
  for (const row of rows) if (row.equipment) paintClosed(frame, row);
  context.fillStyle = palette.grid;
  for (const { at } of frame.ticks.minor) verticalLine(frame, at, AXIS_HEIGHT);
  for (const row of rows) {
    const y = viewport.y(row);
    if (row.equipment) paintDowntime(frame, row);
    else {
      context.fillStyle = palette.band;
      context.fillRect(0, y, viewport.width, row.height);
    }
    context.fillStyle = palette.grid;
    context.fillRect(0, y + row.height - 1, viewport.width, 1);
  }
  context.fillStyle = palette.line;
  for (const { at } of frame.ticks.major) verticalLine(frame, at, AXIS_HEIGHT);
}

export function paintAxis(frame) {
  const { context, palette, viewport, ticks, now, dueAt } = frame;
  context.fillStyle = palette.surface;
  context.fillRect(0, 0, viewport.width, AXIS_HEIGHT);
  context.fillStyle = palette.line;
  context.fillRect(0, AXIS_HEIGHT - 1, viewport.width, 1);
  for (const { at } of ticks.major) verticalLine(frame, at, 0, AXIS_HEIGHT / 2);

  context.font = `600 12px ${palette.font}`;
  context.fillStyle = palette.ink;
  ticks.major.forEach(({ at, label }, index) => {
    // A day's name stays in sight until the next one pushes it out.
    const x = Math.max(0, viewport.x(at)) + 6;
    const room = viewport.x(ticks.major[index + 1]?.at ?? Infinity) - x;
    if (room > context.measureText(label).width) context.fillText(label, x, 13);
  });

  const flags = [{ at: now, label: frame.nowLabel, colour: palette.accent, dash: [] }];
  if (dueAt != null) flags.unshift({ at: dueAt, label: "Due", colour: palette.ink, dash: [4, 3] });
  context.font = `11px ${palette.font}`;
  context.fillStyle = palette.muted;
  for (const { at, label } of ticks.minor) {
    const width = context.measureText(label).width;
    const x = viewport.x(at) + (label.includes(":") ? -width / 2 : 4);
    const covered = flags.some((flag) => Math.abs(viewport.x(flag.at) - x - width / 2) < width / 2 + 22);
    if (x >= 0 && x + width <= viewport.width && !covered) context.fillText(label, x, 33);
  }
  for (const flag of flags) paintFlag(frame, flag);
}

function paintFlag({ context, palette, viewport }, { at, label, colour, dash }) {
  const x = Math.round(viewport.x(at));
  if (x < -40 || x > viewport.width + 40) return;
  context.strokeStyle = context.fillStyle = colour;
  context.lineWidth = 2;
  context.setLineDash(dash);
  context.beginPath();
  context.moveTo(x, AXIS_HEIGHT - 4);
  context.lineTo(x, viewport.height);
  context.stroke();
  context.setLineDash([]);
  context.font = `600 11px ${palette.font}`;
  const width = context.measureText(label).width + 12;
  context.beginPath();
  context.roundRect(x - width / 2, 24, width, 17, 4);
  context.fill();
  context.fillStyle = palette.surface;
  context.fillText(label, x - width / 2 + 6, 33);
}

function paintClosed(frame, row) {
  const { context, palette, viewport } = frame;
  const { closed } = row.equipment;
  context.fillStyle = palette.closed;
  for (let index = firstEndingAfter(closed, viewport.start); closed[index]?.[0] < viewport.end; index++) {
    fillPeriod(frame, closed[index][0], closed[index][1], viewport.y(row), row.height);
  }
}

function paintDowntime(frame, row) {
  const { context, palette, viewport } = frame;
  for (const { start, end, planned, absence } of row.equipment.down) {
    context.fillStyle = planned || absence ? palette.maintenanceHatch : palette.downHatch;
    fillPeriod(frame, start, end, viewport.y(row), row.height - 1);
  }
}

/** These go over the bars, or the line of work that a stop interrupts would strike them out. */
export function paintDowntimeLabels({ context, palette, viewport, rows }) {
  context.font = `600 11px ${palette.font}`;
  for (const row of rows) {
    for (const { start, end, planned, absence, units } of row.equipment?.down ?? []) {
      const [from, to] = [Math.max(0, viewport.x(start)), Math.min(viewport.width, viewport.x(end))];
      // Where only some units are absent, the others' work is in the way of a label.
      if (to <= from || units) continue;
      const label = absence ? "Absent" : planned ? "Maintenance" : "Down";
      const width = context.measureText(label).width + 10;
      if (to - from < width + 8) continue;
      const [left, middle] = [Math.round((from + to - width) / 2), viewport.y(row) + row.height / 2];
      context.fillStyle = planned || absence ? palette.maintenance : palette.down;
      context.beginPath();
      context.roundRect(left, middle - 9, width, 17, 3);
      context.fill();
      context.fillStyle = palette.surface;
      context.fillText(label, left + 5, middle);
    }
  }
}

function fillPeriod({ context, viewport }, start, end, y, height) {
  const left = Math.max(0, Math.round(viewport.x(start)));
  const width = Math.min(viewport.width, Math.round(viewport.x(end))) - left;
  if (width > 0) context.fillRect(left, y, width, height);
}

function verticalLine({ context, viewport }, at, top, bottom = viewport.height) {
  context.fillRect(Math.round(viewport.x(at)), top, 1, bottom - top);
}

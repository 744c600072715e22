// Shapes on a grid of 12 by 12, shared by the chart and the text around it. They need no font.

import { svg } from "./dom.js";

const TICK = "M.5 6.5 2 5l2.5 2.5L10 2l1.5 1.5-7 7Z";

export const SHAPES = {
  running: "M2.5 1 11 6 2.5 11Z",
  paused: "M2 1.5h3v9H2ZM7 1.5h3v9H7Z",
  frozen: "M1.5 5H3V3.5a3 3 0 0 1 6 0V5h1.5v6.5h-9ZM4.5 5h3V3.5a1.5 1.5 0 0 0-3 0Z",
  pinned: "M3 .5h6V2h-.8v3L10 6.8V8H6.7v3L6 12l-.7-1V8H2V6.8L3.8 5V2H3Z",
  late: "M6 .3 12 11.3H0ZM5.25 4.3v3.5h1.5V4.3Zm0 4.4v1.5h1.5V8.7Z",
  down: "M2.3.8 6 4.5 9.7.8l1.5 1.5L7.5 6l3.7 3.7-1.5 1.5L6 7.5l-3.7 3.7L.8 9.7 4.5 6 .8 2.3Z",
  stopped: "M1.5 1.5h9v9h-9Z",
  transfer: "M0 1.5h2.4L6 6l-3.6 4.5H0L3.6 6ZM5.5 1.5h2.4L11.5 6l-3.6 4.5H5.5L9.1 6Z",
  finished: TICK,
  done: TICK,
  moved: "M6 1 11 6 6 11 1 6Z",
  dot: "M6 2a4 4 0 1 0 0 8 4 4 0 0 0 0-8Z",
  blocked: "M6 .5a5.5 5.5 0 1 0 0 11 5.5 5.5 0 0 0 0-11ZM2.8 5h6.4v2H2.8Z",
  search:
    "M5 .5a4.5 4.5 0 1 0 2.5 8.24l3 3 1.1-1.1-2.94-3A4.5 4.5 0 0 0 5 .5ZM5 2a3 3 0 1 1 0 6 3 3 0 0 1 0-6Z",
};

export function icon(name) {
  return svg(
    "svg",
    { class: `icon ${name}`, viewBox: "0 0 12 12", "aria-hidden": "true" },
    svg("path", { d: SHAPES[name], "fill-rule": "evenodd" }),
  );
}

export function logo() {
  const bar = (x, y, width) => svg("rect", { x, y, width, height: 4, rx: 1.5 });
  return svg(
    "svg",
    { class: "logo", viewBox: "0 0 20 20", "aria-hidden": "true" },
    bar(1, 2, 11),
    bar(5, 8, 14),
    bar(3, 14, 9),
  );
}

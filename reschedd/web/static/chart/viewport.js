// Which stretch of time the chart shows.

import { DAY, MINUTE } from "../core/time.js";

export const AXIS_HEIGHT = 44;
const SHORTEST_SPAN = 5 * MINUTE;
const LONGEST_SPAN = 3 * 365 * DAY;
const NOW_SHARE = 0.06;

export class Viewport {
  start = 0;
  span = DAY;
  width = 1;
  height = 1;
  scroll = 0;
  /** While true, time slides under a now line that stays put. Panning ends that. */
  following = true;

  get end() {
    return this.start + this.span;
  }

  x(instant) {
    return ((instant - this.start) / this.span) * this.width;
  }

  instant(x) {
    return this.start + (x / this.width) * this.span;
  }

  /** Where on the canvas a row's top is. */
  y(row) {
    return AXIS_HEIGHT + row.top - this.scroll;
  }

  pan(pixels) {
    this.start = this.instant(pixels);
    this.following = false;
  }

  /** Zoom about a point, or with none about the now line if following, else about the middle. */
  zoom(factor, x) {
    if (x !== undefined) this.following = false;
    const share = x === undefined ? (this.following ? NOW_SHARE : 0.5) : x / this.width;
    const fixed = this.start + share * this.span;
    this.span = limited(this.span / factor);
    this.start = fixed - share * this.span;
  }

  show(start, end) {
    this.span = limited((end - start) * 1.1);
    this.start = (start + end - this.span) / 2;
    this.following = false;
  }

  /** Pan as little as brings a period's start well into sight. */
  reveal(start, end) {
    if (end > this.start + this.span * 0.02 && start < this.end - this.span * 0.05) return;
    this.start = start - this.span * (start < this.start ? 0.1 : 0.7);
    this.following = false;
  }

  follow(now, span = this.span) {
    this.span = limited(span);
    this.following = true;
    this.advance(now);
  }

  advance(now) {
    if (this.following) this.start = now - NOW_SHARE * this.span;
  }
}

function limited(span) {
  return Math.min(LONGEST_SPAN, Math.max(SHORTEST_SPAN, span));
}

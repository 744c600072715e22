// Keeps the chart supplied with the finished work of the days that are in sight.

import { DAY } from "../core/time.js";
import { Query } from "./query.js";

const SHORTEST_GAP_MILLISECONDS = 1000;
const LONGEST_GAP_MILLISECONDS = 15_000;

export class FinishedWork {
  #plant;
  #board;
  #query;
  #period = null;
  #askedAt = -Infinity;
  /** How long after the last request the same days are asked for again. */
  #gap = Infinity;

  constructor(plant, board) {
    [this.#plant, this.#board] = [plant, board];
    this.#query = new Query("finished", () => this.#query.answer && board.setFinished(this.#query.answer));
  }

  /** Work that has left the plan may have finished. Other events can only correct the past, which can wait. */
  notePlan(before, after) {
    const left = !before || [...before.operations.keys()].some((key) => !after.operations.has(key));
    if (left) this.#gap = SHORTEST_GAP_MILLISECONDS;
    else if (before.position !== after.position) this.#gap = Math.min(this.#gap, LONGEST_GAP_MILLISECONDS);
  }

  /** Called often. */
  tick(now) {
    const { start, end } = this.#board.chart.viewport;
    if (start > now || end < 0) return;
    const period = {
      start: Math.max(0, Math.floor(start / DAY)) * DAY,
      end: Math.ceil(Math.min(end, now + DAY) / DAY) * DAY,
    };
    const same = period.start === this.#period?.start && period.end === this.#period.end;
    if (performance.now() - this.#askedAt < (same ? this.#gap : SHORTEST_GAP_MILLISECONDS / 4)) return;
    [this.#period, this.#gap, this.#askedAt] = [period, Infinity, performance.now()];
    this.#query.ask({ plant: this.#plant, ...period });
  }
}

// An operation that the reader is moving with the pointer or the keys, and where it would be put down.

import { MINUTE } from "../core/time.js";

const SNAPS = [1, 5, 15, 30, 60].map((minutes) => minutes * MINUTE);
const SNAP_PIXELS = 6;
const KEY_STEP = 15 * MINUTE;

export class Move {
  /** The ids of the machines that can do it. Until the service has said, only its own. */
  machines;
  #zone;
  #now;

  constructor(operation, zone, now) {
    [this.operation, this.#zone, this.#now] = [operation, zone, now];
    [this.machine, this.start] = [operation.machine.id, operation.start];
    this.machines = new Set([this.machine]);
  }

  get end() {
    return this.start + this.operation.end - this.operation.start;
  }

  get changed() {
    return this.machine !== this.operation.machine.id || this.start !== this.operation.start;
  }

  /** Follow a pointer that has gone `across` pixels, to a round time. Straight up or down keeps the start. */
  drag(across, machine, secondsPerPixel) {
    const snap = SNAPS.find((seconds) => seconds >= SNAP_PIXELS * secondsPerPixel) ?? SNAPS.at(-1);
    const { start } = this.operation;
    this.start =
      Math.abs(across) < SNAP_PIXELS
        ? start
        : this.#rounded(start + across * secondsPerPixel, snap, Math.round);
    this.machine = machine ?? this.machine;
  }

  /** Go some quarters of an hour later or earlier. */
  shift(steps) {
    this.start = this.#rounded(this.start + steps * KEY_STEP, KEY_STEP, steps > 0 ? Math.floor : Math.ceil);
  }

  /** Go to the next or previous machine that can do it. `ids` are all machines, from the top. */
  hop(step, ids) {
    const able = ids.filter((id) => this.machines.has(id));
    this.machine = able[able.indexOf(this.machine) + step] ?? this.machine;
  }

  describe() {
    const { order, id } = this.operation;
    const target = this.machines.has(this.machine)
      ? `${this.machine} at ${this.#zone.moment(this.start)}`
      : `${this.machine} cannot do it`;
    return [`Move ${order.id}, operation ${id}`, target];
  }

  /** A round time on the plant's clock that has not passed. */
  #rounded(instant, step, round) {
    const onClock = (at, how) => how(this.#zone.wall(at) / step) * step - this.#zone.offset(at);
    return Math.max(onClock(instant, round), onClock(Math.floor(this.#now()), Math.ceil));
  }
}

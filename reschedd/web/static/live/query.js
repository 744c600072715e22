// An answer of the service that a view keeps current: one request at a time, repeated until it succeeds.

import { get } from "./api.js";
import { pause } from "./feed.js";

const RETRY_MILLISECONDS = 1000;
const PATIENCE_MILLISECONDS = 8000;
const POLL_MILLISECONDS = 50;

export class Query {
  /** The latest answer to the question now asked; null until there is one. */
  answer = null;
  /** Why the last request failed, if it did. */
  error = null;
  #path;
  #onChange;
  #gap;
  #notBefore = 0;
  #pendingSince = Infinity;
  #question = null;
  #wanted = false;
  #running = false;

  /** The same question is asked again no sooner than `gap` milliseconds after its answer. */
  constructor(path, onChange, gap = 0) {
    [this.#path, this.#onChange, this.#gap] = [path, onChange, gap];
  }

  get question() {
    return this.#question;
  }

  /** Whether the answer on show could not be renewed. */
  get failing() {
    const overdue = performance.now() - this.#pendingSince > PATIENCE_MILLISECONDS;
    return Boolean(this.answer && (this.error || overdue));
  }

  /** With null, stop asking. */
  ask(question) {
    if (JSON.stringify(question) !== JSON.stringify(this.#question))
      [this.#question, this.answer, this.error, this.#notBefore] = [question, null, null, 0];
    this.#wanted = true;
    if (!this.#running) this.#run();
  }

  async #run() {
    this.#running = true;
    while (this.#wanted && this.#question) {
      if (performance.now() < this.#notBefore) await pause(POLL_MILLISECONDS);
      else await this.#fetch(this.#question);
    }
    this.#running = false;
  }

  async #fetch(question) {
    this.#wanted = false;
    const began = (this.#pendingSince = performance.now());
    const { answer, error } = await get(this.#path, question).then(
      (answer) => ({ answer }),
      (error) => ({ error }),
    );
    this.#pendingSince = Infinity;
    if (question !== this.#question) return;
    const refused = [400, 404].includes(error?.status);
    [this.answer, this.error] = [answer ?? (refused ? null : this.answer), error ?? null];
    this.#wanted ||= Boolean(error) && !refused;
    // A report that is slow to make must not keep the service busy while plans keep coming.
    const rest = error ? RETRY_MILLISECONDS : Math.max(this.#gap, 3 * (performance.now() - began));
    this.#notBefore = performance.now() + rest;
    this.#onChange();
  }
}

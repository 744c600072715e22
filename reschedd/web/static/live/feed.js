// Keeps one plant's plan and clock up to date, through restarts of the service and losses of the network.
//
// The service sends a small pulse for each plan and every second. The plan itself is fetched when a pulse
// names a new version, one request at a time, so a slow tablet skips plans rather than falling behind.

import { readPlan } from "../core/plan.js";
import { get, lines } from "./api.js";

const SILENCE_MILLISECONDS = 8000;
const RETRY_MILLISECONDS = 1000;
const PATIENCE_MILLISECONDS = 5000;
const KEPT_NEWS = 500;

export class Feed {
  pulse = null;
  #plant;
  #listener;
  #streamError = null;
  #planError = null;
  #heardAt = 0;
  /** Counts the connections. Each may reach another process, which counts versions afresh. */
  #connection = 0;
  /** The version of the plan on show, and the connection over which it came. */
  #shown = { version: 0, connection: -1 };
  #behindSince = null;
  /** By version, the plans that pulses have named and the page has not yet shown: {causes, changes}. */
  #news = new Map();
  #fetching = false;

  /** `listener` has onPulse(), onPlan(plan, {causes, away}) and onNoPlan(). */
  constructor(plant, listener) {
    this.#plant = plant;
    this.#listener = listener;
    this.#run();
  }

  /** Why the plan on show may be out of date, if the service cannot be heard or will not send it. */
  get error() {
    return this.#streamError ?? this.#planError;
  }

  /** Whether the service has been heard since the page last connected, and its plan fetched if it has one. */
  get connected() {
    return this.#shown.connection === this.#connection;
  }

  /** Why the plan is out of date although the service answers. */
  get trouble() {
    const slow = this.#behindSince !== null && performance.now() - this.#behindSince > PATIENCE_MILLISECONDS;
    return this.pulse?.trouble || (slow && "a newer plan is slow to arrive");
  }

  /** The service's time, which may be a replay's or run fast. */
  now() {
    return this.pulse
      ? this.pulse.now + (this.pulse.speed * (performance.now() - this.#heardAt)) / 1000
      : Date.now() / 1000;
  }

  async #run() {
    for (;;) {
      await inSight();
      const error = await this.#listen().catch((failure) => failure);
      [this.#streamError, this.#behindSince] = [error, null];
      this.#connection++;
      this.#listener.onPulse();
      if (error) await pause(RETRY_MILLISECONDS * (0.5 + Math.random()));
    }
  }

  /** Throws when the stream breaks. Returns when the tab is hidden, which needs no connection. */
  async #listen() {
    const line = new AbortController();
    const hangUp = () => line.abort();
    let silence = setTimeout(hangUp, SILENCE_MILLISECONDS);
    try {
      for await (const pulse of lines("pulse", { plant: this.#plant }, line.signal)) {
        clearTimeout(silence);
        silence = setTimeout(hangUp, SILENCE_MILLISECONDS);
        this.#hear(pulse);
        if (document.hidden) return null;
      }
      throw new Error("The service closed the connection.");
    } finally {
      clearTimeout(silence);
      hangUp();
    }
  }

  #hear(pulse) {
    [this.pulse, this.#streamError, this.#heardAt] = [pulse, null, performance.now()];
    for (const news of pulse.plans) if (this.#news.size < KEPT_NEWS) this.#news.set(news.version, news);
    if (!pulse.planned) {
      [this.#shown, this.#planError] = [{ version: 0, connection: this.#connection }, null];
      this.#listener.onNoPlan();
    }
    this.#behindSince = this.#isBehind() ? (this.#behindSince ?? performance.now()) : null;
    this.#listener.onPulse();
    this.#fetchPlan();
  }

  #isBehind() {
    const { planned, version } = this.pulse;
    return planned && !this.#streamError && (!this.connected || version > this.#shown.version);
  }

  async #fetchPlan() {
    if (this.#fetching) return;
    this.#fetching = true;
    try {
      while (this.#isBehind() && !document.hidden) {
        const [began, connection] = [performance.now(), this.#connection];
        const plan = readPlan(await get("plan", { plant: this.#plant }));
        const story = this.#storyOf(plan);
        [this.#shown, this.#planError, this.#behindSince] = [
          { version: plan.version, connection },
          null,
          null,
        ];
        this.#listener.onPlan(plan, story);
        await pause(Math.min(3000, Math.max(250, 4 * (performance.now() - began))));
      }
    } catch (error) {
      this.#planError = error; // The next pulse tries again.
      this.#listener.onPulse();
    } finally {
      this.#fetching = false;
    }
  }

  /** The causes of the plans since the one on show, leaving out those that changed nothing if others did. */
  #storyOf(plan) {
    const since = this.#shown.version;
    const heard = [...this.#news.values()].filter(({ version }) => since < version && version < plan.version);
    for (const version of this.#news.keys()) if (version <= plan.version) this.#news.delete(version);
    const plans = [...heard, plan];
    const moving = plans.filter(({ changes }) => changes > 0);
    return {
      causes: (moving.length ? moving : plans).flatMap(({ causes }) => causes),
      away: !this.connected && plans.length < plan.version - since,
    };
  }
}

export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function inSight() {
  return document.hidden
    ? new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }))
    : null;
}

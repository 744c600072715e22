// One plant, live: its feed, the board and the other views, and how far they can be trusted.

import { Board } from "../board.js";
import { addressOf, chosenAt, remember } from "../core/address.js";
import { ChangeLog } from "../core/changes.js";
import { h } from "../core/dom.js";
import { MINUTE, duration } from "../core/time.js";
import { searchBox } from "../panels/search.js";
import { get } from "./api.js";
import { CostTrail } from "./cost-trail.js";
import { Dispatch } from "./dispatch.js";
import { Feed } from "./feed.js";
import { FinishedWork } from "./finished-work.js";
import { Load } from "./load.js";
import { Review } from "./review.js";
import { moverOf, toolsOf } from "./tools.js";
import { trialBanner } from "./trial.js";

const SHORTEST_RENEWAL_MILLISECONDS = 2000;

export class PlantPage {
  plan = null;
  #plant;
  #feed;
  #place = {};
  /** The latest what-if. It is on show while the address says so, so that Back and Forward work. */
  #trial = null;
  #log = new ChangeLog();
  #trail = new CostTrail();
  #views;
  #finished;
  #renewed = { minute: null, at: 0 };

  /** `redraw` is called whenever `screen`, `state` or `banner` may have changed. */
  constructor(plant, redraw) {
    [this.#plant, this.redraw] = [plant, redraw];
    this.#views = new Map([
      ["load", new Load(this)],
      ["review", new Review(this)],
      ["dispatch", new Dispatch(this)],
    ]);
    this.board = new Board({
      now: () => this.now(),
      nowLabel: "Now",
      detailOf: (order) => get("order", { plant, order }),
      findClosed: (text) => get("closed-orders", { plant, text }),
      log: this.#log,
      trail: this.#trail,
      tools: toolsOf(this),
      mover: moverOf(this),
      chose: (chosen) => this.#remember({ ...(this.#isTrying && { view: "what-if" }), ...chosen }),
    });
    this.#finished = new FinishedWork(plant, this.board);
    this.search = searchBox(this.board);
    this.#feed = new Feed(plant, this);
  }

  get mayWrite() {
    return Boolean(this.#feed.pulse?.mayWrite);
  }

  /** Whether the service says that it has no such plant. */
  get unknown() {
    return this.#feed.pulse?.known === false;
  }

  get error() {
    return this.#feed.error;
  }

  /** What the view on show has asked the service. */
  get question() {
    return this.#view?.query.question;
  }

  /** The what-if on show, if there is one. */
  get trial() {
    return this.#isTrying ? this.#trial : null;
  }

  /** Null while there is no plan. */
  get screen() {
    return this.plan && (this.#view ?? this.board).element;
  }

  /** "Connecting", "Live", "Stale" or "Disconnected". */
  get state() {
    if (this.error) return "Disconnected";
    if (this.#trouble) return "Stale";
    return this.#feed.connected ? "Live" : "Connecting";
  }

  get banner() {
    const { error } = this;
    const age = this.plan
      ? ` This plan was made ${duration(Math.max(60, this.now() - this.plan.madeAt))} ago and may be out of date.`
      : "";
    const trouble = error
      ? `Disconnected${error.status ? `: ${error.message}` : ""}. Trying again.`
      : this.#trouble && `Stale: ${this.#trouble}.`;
    return [
      trouble && h("div", { class: "banner warning", role: "alert", "data-key": "trouble" }, trouble, age),
      this.#isTrying && trialBanner(this, this.#trial),
    ];
  }

  get clock() {
    const speed = this.#feed.pulse?.speed;
    return this.plan && `${this.plan.zone.moment(this.now())}${speed > 1 ? ` (${speed}× speed)` : ""}`;
  }

  now() {
    return this.#feed.now();
  }

  link(place) {
    return addressOf({ plant: this.#plant, ...place });
  }

  /** Go to the `view`, and the `order` or `machine`, that the address names. */
  go(place) {
    const [left, wasTrying] = [this.#view, this.#isTrying];
    this.#place = place;
    if (left !== this.#view) left?.query.ask(null);
    if (!this.plan) return;
    if (wasTrying !== this.#isTrying) this.board.setTrial(this.trial);
    this.redraw();
    if (this.#view) this.#view.show(place);
    else this.board.show(chosenAt(place));
  }

  /** Show a what-if on the board; with null, the live plan again. */
  showTrial(trial) {
    this.#view?.query.ask(null);
    this.#trial = trial;
    this.#remember(trial ? { view: "what-if" } : {});
    this.redraw();
    this.board.setTrial(trial);
    this.board.focusPanel();
  }

  tick() {
    if (this.#log.expire(this.now())) this.board.refresh();
    this.board.chart.tick();
    if (this.plan && !this.#view && !document.hidden) this.#finished.tick(this.now());
    this.#renewEachMinute();
  }

  onPulse() {
    if (!this.error && this.#feed.pulse) this.#trail.hear(this.#feed.pulse.search);
    this.board.refreshKpis();
    this.redraw();
  }

  onPlan(plan, story) {
    const before = this.plan;
    this.plan = plan;
    this.#finished.notePlan(before, plan);
    if (plan.version > before?.version) this.#log.record(before, plan, story);
    else if (plan.version < before?.version) this.#log.clear();
    this.redraw();
    this.board.setPlan(plan);
    if (!before) this.go(this.#place);
    else this.#view?.show(this.#place);
  }

  /** The service has no plan, so one that is still on show is of a plant that is gone. */
  onNoPlan() {
    if (!this.plan) return;
    this.#view?.query.ask(null);
    this.#log.clear();
    this.plan = this.#trial = null;
    this.board.setTrial(null);
  }

  get #view() {
    return this.#views.get(this.#place.view);
  }

  get #isTrying() {
    return this.#place.view === "what-if" && this.#trial !== null;
  }

  get #trouble() {
    return this.#feed.trouble || (this.#view?.query.failing && "this view could not be renewed");
  }

  /** Words such as "waiting for release" and "due 16:00" go out of date with no new plan. */
  #renewEachMinute() {
    const [minute, at] = [Math.floor(this.now() / MINUTE), performance.now()];
    if (!this.plan || document.hidden || minute === this.#renewed.minute) return;
    if (at - this.#renewed.at < SHORTEST_RENEWAL_MILLISECONDS) return;
    this.#renewed = { minute, at };
    if (this.#view) this.#view.show(this.#place);
    else this.board.renew();
  }

  #remember(place) {
    this.#place = { plant: this.#plant, ...place };
    remember(this.#place);
  }
}

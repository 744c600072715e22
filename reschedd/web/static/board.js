// The planning board: KPIs, chart and side panel. The live page and the offline file both show one.

import { Chart } from "./chart/chart.js";
import { h, render } from "./core/dom.js";
import { readFinished } from "./core/plan.js";
import { legend, zoomButtons } from "./panels/controls.js";
import { kpiTiles } from "./panels/kpis.js";
import { machinePanel, resourcePanel } from "./panels/equipment.js";
import { orderPanel } from "./panels/order.js";
import { overview } from "./panels/overview.js";

const RETRY_MILLISECONDS = 2000;

export class Board {
  /** What is chosen: {order}, {machine}, {resource} or {}. */
  chosen = {};
  /** The entry of the change log whose moves are picked out, if any. */
  change = null;
  /** By title, how many lines of a long list the reader has asked for. */
  opened = new Map();
  #source;
  #plan = null;
  #trial = null;
  #detail = null;
  #finished = null;
  #asking = false;
  #opener = null;
  #kpis = h("div", { class: "kpis" });
  #legend = h("ul", { class: "legend", "aria-label": "Legend" });
  #side = h("aside", { class: "side", "aria-label": "Details", tabindex: -1 });

  /**
   * `source` has now(), nowLabel, detailOf(order id), findClosed(text) and chose(), which is told of each
   * choice. The live page's also has a change `log`, a `trail` of costs, `tools` that add buttons,
   * and the chart's `mover`.
   */
  constructor(source) {
    this.#source = source;
    this.chart = new Chart({
      now: source.now,
      nowLabel: source.nowLabel,
      openOperation: (operation) => this.#choose(operation ? { order: operation.order.id } : {}),
      open: (equipment) => this.openEquipment(equipment),
      mover: source.mover,
    });
    const toolbar = h(
      "div",
      { class: "toolbar" },
      zoomButtons(this.chart),
      h("span", { class: "gap" }),
      source.tools?.forBoard(),
    );
    const gantt = h("div", { class: "gantt" }, toolbar, this.chart.element, this.#legend);
    this.element = h("main", { class: "board" }, this.#kpis, gantt, this.#side);
    document.addEventListener("keydown", (event) => {
      const free = !event.defaultPrevented && !event.target.closest("dialog") && this.element.isConnected;
      if (event.key === "Escape" && free) this.close();
    });
  }

  get plan() {
    return this.#trial?.plan ?? this.#plan;
  }

  get log() {
    return this.#source.log;
  }

  get tools() {
    return this.#trial ? null : this.#source.tools;
  }

  toolForTrial(trial) {
    return this.#source.tools.forTrial(trial);
  }

  now() {
    return this.#source.now();
  }

  /** An instant in words: the time alone if it is today. */
  when(instant) {
    return this.plan.zone.near(instant, this.now());
  }

  findClosed(text) {
    return this.#source.findClosed(text);
  }

  setPlan(plan) {
    this.#plan = plan;
    if (this.#trial) return;
    this.chart.setPlan(plan);
    this.renew();
  }

  /** Show a what-if, {plan, before, marks, panel()}, in place of the live plan; with null, go back. */
  setTrial(trial) {
    this.#trial = trial;
    this.element.classList.toggle("trial", Boolean(trial));
    if (this.plan) this.chart.setPlan(this.plan);
    this.show({});
  }

  openOrder(id) {
    this.#open({ order: id });
  }

  openEquipment({ id, isResource }) {
    this.#open(isResource ? { resource: id } : { machine: id });
  }

  /** `view` is the finished work to draw, as web/views/answers.py writes it. */
  setFinished(view) {
    this.#finished = view;
    this.chart.setFinished(readFinished(view));
    this.refresh();
  }

  /** Show what an address names. The source is not told, and the focus stays where it is. */
  show(chosen) {
    this.#set(chosen);
    this.#reveal();
  }

  showChange(entry) {
    this.change = this.change === entry ? null : entry;
    const moved = [...(this.change?.moves.keys() ?? [])].map((key) => this.plan.operations.get(key));
    this.chart.reveal(moved.filter(Boolean));
    this.refresh();
  }

  close() {
    const hadFocus = this.#side.contains(document.activeElement);
    this.#choose({});
    if (hadFocus && this.#opener?.isConnected) this.#opener.focus();
  }

  /** Ask anew for the chosen order's reasons, and draw. */
  renew() {
    this.#askForDetail();
    this.refresh();
  }

  refreshKpis() {
    if (this.plan)
      render(this.#kpis, kpiTiles(this.plan, { trail: this.#source.trail, before: this.#trial?.before }));
  }

  refresh() {
    if (!this.plan) return;
    const { order, machine, resource } = this.chosen;
    if (!this.log?.entries.includes(this.change)) this.change = null;
    this.refreshKpis();
    this.chart.emphasise({
      marks: this.#trial?.marks ?? this.log?.marks ?? new Map(),
      orderId: order,
      steps: this.#detail?.steps,
      moves: this.change?.moves,
    });
    render(this.#legend, legend(this.plan, { live: Boolean(this.log), finished: this.#finished }));
    if (order !== undefined) render(this.#side, orderPanel(this, order, this.#detail));
    else if (machine !== undefined) render(this.#side, machinePanel(this, machine));
    else if (resource !== undefined) render(this.#side, resourcePanel(this, resource));
    else render(this.#side, this.#trial?.panel() ?? overview(this));
  }

  focusPanel() {
    this.#side.focus();
  }

  /** Choose, bring into sight, and take the focus to the panel. Closing it gives the focus back. */
  #open(chosen) {
    this.#opener = this.#side.contains(document.activeElement) ? null : document.activeElement;
    this.#choose(chosen);
    this.#reveal();
    this.focusPanel();
  }

  #choose(chosen) {
    this.#set(chosen);
    this.#source.chose(chosen);
  }

  #set(chosen) {
    const hadFocus = this.#side.contains(document.activeElement);
    this.chosen = chosen;
    this.change = null;
    this.#detail = this.#trial && { absent: "Reasons are given for the live plan." };
    this.renew();
    this.#side.scrollTop = 0;
    if (hadFocus) this.focusPanel();
  }

  #reveal() {
    const { order, machine, resource } = this.chosen;
    if (order !== undefined) this.chart.reveal(this.plan?.orders.get(order)?.operations ?? []);
    else this.chart.revealRow({ id: machine ?? resource, isResource: machine === undefined });
  }

  /** One request at a time. An answer that a newer plan or choice has overtaken leads to another. */
  async #askForDetail() {
    const [{ order }, plan] = [this.chosen, this.#plan];
    if (order === undefined || !plan || this.#trial || this.#asking) return;
    this.#asking = true;
    const detail = await this.#source
      .detailOf(order)
      .catch(({ message, status }) => ({ absent: message, status }));
    this.#asking = false;
    if (this.chosen.order === order && !this.#trial) {
      if (!this.#detail && detail.closed) this.chart.reveal(finishedSteps(detail));
      this.#detail = detail;
      this.refresh();
    }
    if (this.chosen.order !== order || this.#plan !== plan) this.#askForDetail();
    else if (detail.status !== undefined && detail.status !== 404)
      setTimeout(() => this.#detail === detail && this.#askForDetail(), RETRY_MILLISECONDS);
  }
}

function finishedSteps({ steps }) {
  return steps.flatMap(({ finished }) =>
    finished ? { ...finished, machine: { id: finished.machine } } : [],
  );
}

// The dispatch list of one machine or resource, large enough for a tablet beside it.

import { h, render } from "../core/dom.js";
import { changeoverEnd, operationKey } from "../core/plan.js";
import { duration } from "../core/time.js";
import { count, describeHold, joined, quantity } from "../core/words.js";
import { describeBreakdown, noSuch, presence } from "../panels/equipment.js";
import { tag } from "../panels/parts.js";
import { Query } from "./query.js";
import { statusButton } from "./reports.js";

const FIRST_JOBS = 12;
const MORE_JOBS = 50;

export class Dispatch {
  element = h("main", { class: "dispatch" });
  query;
  #page;
  #place = {};
  #limit = FIRST_JOBS;

  /** `page` has the live `plan`, `mayWrite`, now(), link(place) and redraw(). */
  constructor(page) {
    this.#page = page;
    this.query = new Query("dispatch", () => {
      this.#draw();
      page.redraw();
    });
  }

  show({ machine, resource }) {
    const place = resource ? { resource } : { machine };
    if (machine !== this.#place.machine || resource !== this.#place.resource) this.#limit = FIRST_JOBS;
    this.#place = place;
    this.query.ask(this.#equipment ? { plant: this.#page.plan.plant, ...place, limit: this.#limit } : null);
    this.#draw();
  }

  get #equipment() {
    const [{ plan }, { machine, resource }] = [this.#page, this.#place];
    return resource ? plan.resources.get(resource) : plan.machines.get(machine);
  }

  #draw() {
    const { plan } = this.#page;
    if (!plan) return;
    const equipment = this.#equipment;
    this.element.ariaBusy = Boolean(equipment) && !this.query.answer && !this.query.error;
    if (!equipment) return render(this.element, this.#choices(plan));
    const [{ answer, error }, key] = [this.query, JSON.stringify(this.#place)];
    // While a longer list is on its way, the shorter one stays.
    if (!answer && !error && this.element.firstChild?.dataset.key === key) return;
    const jobs = answer ? this.#jobs(answer) : h("p", { class: "problem" }, error?.message);
    render(this.element, h("div", { "data-key": key }, this.#heading(plan, equipment), jobs));
  }

  #choices(plan) {
    const link = ({ id, isDown, isResource, operations }) =>
      h(
        "a",
        { href: this.#page.link({ view: "dispatch", [isResource ? "resource" : "machine"]: id }) },
        h("strong", null, id),
        isDown ? tag("down", "down", "bad") : h("span", { class: "muted" }, count(operations.length, "job")),
      );
    const group = ([name, members]) =>
      members.length > 0 && [
        h("h3", null, name || "Machines"),
        h("div", { class: "machines" }, members.map(link)),
      ];
    const [[kind, id]] = Object.entries(this.#place);
    return h(
      "div",
      { "data-key": "choices" },
      h("h2", null, plan.resources.size ? "Choose a machine or a resource" : "Choose a machine"),
      id && h("p", { class: "problem", role: "alert" }, noSuch(plan, kind, id)),
      [...Map.groupBy(plan.machines.values(), (machine) => machine.shop)].map(group),
      group(["People and tools", [...plan.resources.values()]]),
    );
  }

  #heading(plan, equipment) {
    const { id, shop, workCenter, skills = [], holds = [], isDown, isResource } = equipment;
    const now = this.#page.now();
    const when = (instant) => plan.zone.near(instant, now);
    return h(
      "header",
      null,
      h("div", null, h("h2", null, id), h("div", { class: "muted" }, joined(shop, workCenter, ...skills))),
      isDown && tag("down", describeBreakdown(equipment, when), "bad"),
      isResource && presence(equipment, now, when),
      h("span", { class: "gap" }),
      this.#page.mayWrite && !isResource && statusButton(plan, equipment),
      h("a", { class: "button", href: this.#page.link({ view: "dispatch" }) }, "Other list"),
      holds.map((hold) => h("p", { class: "none" }, `${describeHold(hold, when)}.`)),
    );
  }

  #jobs({ running, next, more }) {
    const [plan, now] = [this.#page.plan, this.#page.now()];
    const list = (title, each, none) =>
      h(
        "section",
        { "aria-label": title },
        h("h3", null, title),
        each.length
          ? h(
              "ol",
              null,
              each.map((job) => card(job, plan, now, Boolean(this.#place.resource))),
            )
          : h("p", { class: "none" }, none),
      );
    const onclick = () => {
      this.#limit += MORE_JOBS;
      this.show(this.#place);
    };
    return [
      list(
        running.some((job) => job.stopped) ? "Stopped" : "Running",
        running,
        "Nothing is reported as running.",
      ),
      list("Next", next, "Nothing more is planned."),
      more > 0 &&
        h(
          "button",
          { onclick },
          more > MORE_JOBS ? `Show ${MORE_JOBS} of ${more} later jobs` : `Show ${count(more, "later job")}`,
        ),
    ];
  }
}

function card(job, { zone, operations }, now, withMachine) {
  const planned = operations.get(operationKey(job.order, job.operation));
  const [start, end] = job.changeoverOnly
    ? [job.changeoverStart, planned ? changeoverEnd(planned) : job.start]
    : [job.start, job.end];
  const amount = job.completed
    ? `${quantity(job.completed)} of ${quantity(job.quantity)}`
    : quantity(job.quantity);
  const today = zone.day(start) === zone.day(now);
  return h(
    "li",
    {
      class: `job ${job.stopped ? "halted" : job.running ? "now" : ""}`,
      "data-key": `${job.changeoverOnly} ${operationKey(job.order, job.operation)}`,
    },
    h(
      "div",
      { class: "when" },
      !today && h("div", null, zone.day(start)),
      h("strong", null, zone.clock(start)),
      h("div", { class: "muted" }, `to ${zone.near(end, start)}`),
    ),
    h(
      "div",
      { class: "what" },
      h("div", null, h("strong", null, job.order), ` operation ${job.operation}`),
      withMachine && h("div", { class: "place" }, job.machine),
      h(
        "div",
        null,
        joined(
          job.product ? `${amount} × ${job.product}` : `quantity ${amount}`,
          job.due != null && `due ${zone.near(job.due, now)}`,
        ),
      ),
      job.changeover > 0 &&
        !job.running &&
        h(
          "div",
          { class: "first" },
          `Change over${job.setting && ` to ${job.setting}`}${job.changeoverOnly ? "" : " first"}: ${duration(job.changeover)} from ${zone.near(job.changeoverStart, job.start)}`,
        ),
      job.waitingFor.length > 0 && h("div", { class: "muted" }, `Waiting for ${job.waitingFor.join("; ")}`),
      job.notes.map((note) => h("div", { class: "muted" }, note[0].toUpperCase() + note.slice(1))),
    ),
    h(
      "div",
      { class: "states" },
      stateOf(job),
      job.late && tag("late", "late", "bad"),
      job.pinned && tag("pinned"),
    ),
  );
}

function stateOf({ stopped, running, ready }) {
  if (stopped) return tag("stopped", "stopped", "bad");
  if (running) return tag("running", "running", "good");
  return ready ? tag("done", "ready", "good") : tag("paused", "waiting");
}

// A what-if on show: asking for it, its banner, the panel that says what it would do, and accepting it.

import { movesBetween } from "../core/changes.js";
import { h } from "../core/dom.js";
import { operationKey, readPlan } from "../core/plan.js";
import { duration } from "../core/time.js";
import { count, punctuality, sentence } from "../core/words.js";
import { choice, heading, listSection, section, tag } from "../panels/parts.js";
import { post } from "./api.js";
import { ask } from "./dialog.js";

export const ON_A_COPY = "This is tried on a copy. The live plan does not change.";

// By the kind of an order's change: its list's title, and how many of it are shown at first.
const LISTS = {
  unscheduled: ["Would be unscheduled", Infinity],
  late: ["Would become late", Infinity],
  scheduled: ["Could be planned", 20],
  on_time: ["Would be on time", 20],
  delayed: ["Would end later", 20],
  advanced: ["Would end sooner", 20],
  removed: ["Would leave the plan", 20],
};

/**
 * `asked` has the `kind` of what-if, the `request`, and the `question` in words.
 * `page` has the live `plan`, its `board`, `mayWrite`, and showTrial(trial or null).
 */
export async function tryOut(page, asked, cancelled) {
  const live = page.plan;
  const result = await post(`what-if/${asked.kind}`, { plant: live.plant }, asked.request, cancelled);
  if (cancelled.aborted || !page.plan) return;
  const plan = readPlan(result.view);
  const mark = ([order, operation, machine, start, end]) => [
    operationKey(order, operation),
    { from: start == null ? null : { machine, start, end }, why: "Against the live plan" },
  ];
  const marks = new Map(result.moves.map(mark));
  const pin = asked.kind === "pin" && pinIn(plan, asked.request);
  const trial = { ...result, asked, plan, live, marks, pin, panel: () => panel(page.board, trial) };
  // A dialog gives the focus back as it closes, so the panel must take it after that.
  document.querySelector("dialog")?.close();
  page.showTrial(trial);
  page.board.chart.revealRow({ id: asked.request.machine });
}

/** Try a what-if that needs no form. The dialog is there to wait in, and to show a refusal. */
export function tryAtOnce(page, asked) {
  const submit = (_, cancelled) => tryOut(page, asked, cancelled);
  ask({
    title: `What if ${asked.question}?`,
    intro: ON_A_COPY,
    action: "Try again",
    writes: false,
    submit,
  }).requestSubmit();
}

export function trialBanner(page, trial) {
  const outdated = isOutdated(trial, page.plan);
  const button = (text, onclick) => h("button", { onclick, "data-key": text }, text);
  return h(
    "div",
    { class: "banner trial", role: "status", "data-key": "trial" },
    h(
      "span",
      null,
      h("strong", null, `What if ${trial.asked.question}?`),
      outdated ? " The live plan has changed since this was asked." : " This is a copy, not the live plan.",
    ),
    h(
      "span",
      { class: "actions" },
      outdated && button("Ask again", () => tryAtOnce(page, trial.asked)),
      button("Back to the live plan", () => page.showTrial(null)),
    ),
  );
}

/** The button that makes a what-if real; null for a reader who may not, or a pin that would not hold. */
export function acceptButton(page, trial) {
  if (!page.mayWrite || trial.pin?.obstacle) return null;
  const onclick = () => askToAccept(page, trial);
  return h("button", { class: "primary", onclick }, trial.pin ? "Keep as a pin…" : "Accept…");
}

function askToAccept(page, trial) {
  const query = { plant: trial.plan.plant };
  let movedOn = false;
  ask({
    title: trial.pin ? "Keep this as a pin?" : "Make this the live plan?",
    intro: `The plant takes it as a fact that ${trial.asked.question}, and this plan goes live for everyone.`,
    action: trial.pin ? "Pin" : "Accept",
    async submit() {
      try {
        if (movedOn) await post("pin", query, trial.asked.request);
        else await post("accept", query, { proposal: trial.proposal });
      } catch (error) {
        if (error.status !== 409 || movedOn) throw error;
        // A pin is worth having by itself, even if the plan around it will differ from the one on show.
        [trial.outdated, movedOn] = [true, Boolean(trial.pin)];
        page.redraw();
        throw new Error(
          sentence(error.message) + (movedOn ? " Or press Pin again, to pin it in the present plan." : ""),
        );
      }
      document.querySelector("dialog")?.close();
      page.showTrial(null);
    },
  });
}

/** Where a pinned operation is in a plan, and the `obstacle` if that is not where the pin says. */
function pinIn(plan, { order, operation }) {
  const broken = plan.brokenPins.find(([id, step]) => id === order && step === operation);
  const planned = plan.operations.get(operationKey(order, operation));
  return {
    operation: planned,
    obstacle: broken?.[2] ?? (!planned?.pinned && "it has started, or is no longer in the plan"),
  };
}

function isOutdated(trial, live) {
  if (trial.comparedWith !== live) {
    trial.comparedWith = live;
    if (live.version <= trial.version) trial.live = live;
    const differs = () => live.position !== trial.live.position || movesBetween(trial.live, live).size > 0;
    trial.outdated ||= live.version > trial.version && differs();
  }
  return trial.outdated;
}

function panel(board, trial) {
  const { asked, promises, affected, marks, notes, pin } = trial;
  const moment = (instant) => board.plan.zone.moment(instant, board.plan.madeAt);
  const promise = ({ order, end, due, reason }) =>
    choice(order, () => board.openOrder(order), {
      title: end == null ? "It cannot be planned" : moment(end),
      aside:
        end != null &&
        due != null &&
        tag(end > due ? "late" : "done", punctuality(end - due), end > due ? "bad" : "good"),
      note: reason || `Show the route of ${order}`,
    });
  const impact = ({ order, endBefore, endAfter, lateness, reason }) =>
    choice(order, () => board.openOrder(order), {
      title: order,
      aside: lateness > 0 && tag("late", punctuality(lateness), "bad"),
      note: reason || describeImpact(endBefore, endAfter, moment),
    });
  const byKind = Object.groupBy(affected, ({ kind }) => kind);
  return [
    heading("What if", asked.question, board.toolForTrial(trial)),
    pin && describePin(pin, moment),
    promises.length > 0 &&
      section("Date that can be promised", h("ul", { class: "list" }, promises.map(promise))),
    notes.map((note) => h("p", { class: "muted" }, sentence(note))),
    h(
      "p",
      { class: "muted" },
      `${count(marks.size, "operation")} would be added or moved, and ${count(affected.length, "order")} affected.`,
    ),
    Object.entries(LISTS).map(([kind, [title, first]]) =>
      listSection(board, title, byKind[kind] ?? [], impact, { first }),
    ),
  ];
}

function describePin({ operation, obstacle }, moment) {
  if (!obstacle) return h("p", { class: "verdict" }, tag("pinned", "It can be there", "good"));
  const instead = operation && ` It would start ${moment(operation.start)} on ${operation.machine.id}.`;
  return h("p", { class: "problem" }, `It cannot be there: ${obstacle}.`, instead);
}

function describeImpact(before, after, moment) {
  if (after == null) return null;
  if (before == null || before === after) return `would end ${moment(after)}`;
  return `would end ${duration(after - before)} ${after > before ? "later" : "earlier"}, ${moment(after)}`;
}

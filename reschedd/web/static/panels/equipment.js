// One machine or resource: its state and its queue.

import { h } from "../core/dom.js";
import { describeHold, joined, namesOf, quantity, statesOf } from "../core/words.js";
import { choice, closeButton, facts, heading, listSection, tag } from "./parts.js";

export function machinePanel(board, id) {
  const machine = board.plan.machines.get(id);
  const head = heading("Machine", id, closeButton(board));
  if (!machine) return [head, h("p", null, noSuch(board.plan, "machine", id))];
  const when = (instant) => board.when(instant);
  return [
    head,
    h(
      "p",
      { class: "verdict" },
      machine.isDown ? tag("down", describeBreakdown(machine, when), "bad") : tag("done", "Up", "good"),
    ),
    facts([
      machine.shop && ["Shop", machine.shop],
      machine.workCenter && ["Work centre", machine.workCenter],
      machine.unlimited && ["Takes", "any number of operations at once"],
      machine.loadCapacity && ["Takes", `loads of up to ${quantity(machine.loadCapacity)}`],
    ]),
    machine.holds.map((hold) => h("p", null, `${describeHold(hold, when)}.`)),
    h("div", { class: "actions" }, board.tools?.forMachine(machine)),
    queue(board, machine, (operation) => namesOf(operation.uses)),
  ];
}

export function resourcePanel(board, id) {
  const resource = board.plan.resources.get(id);
  const head = heading("Resource", id, closeButton(board));
  if (!resource) return [head, h("p", null, noSuch(board.plan, "resource", id))];
  const units = resource.levels.map((level) => level[2]);
  const [least, most] = [Math.min(...new Set(units)), Math.max(...new Set(units))];
  return [
    head,
    h(
      "p",
      { class: "verdict" },
      presence(resource, board.now(), (instant) => board.when(instant)),
    ),
    facts([
      resource.skills.length > 0 && ["Skills", resource.skills.join(", ")],
      most > 1 && ["Units", least < most ? `${least} to ${most}, by shift` : most],
    ]),
    h("div", { class: "actions" }, board.tools?.forResource(resource)),
    queue(board, resource, ({ setting, machine }) => `${setting ? "changeover " : ""}on ${machine.id}`),
  ];
}

export function noSuch(plan, kind, id) {
  return `Plant ${plan.plant} has no ${kind} ${id}. It was removed, or its name is mistyped.`;
}

/** `when` puts an instant into words. */
export function describeBreakdown(machine, when) {
  const { end, assumed } = machine.down.findLast((down) => !down.planned);
  return `Down, ${assumed ? "assumed" : "expected"} back ${when(end)}`;
}

/** A tag that says whether a resource is there now. Null if its shifts are not known. */
export function presence({ levels, closed, down }, now, when) {
  const level = levels.find(([start, end]) => start <= now && now < end);
  if (level) return tag("done", level[2] > 1 ? `${level[2]} available` : "Available", "good");
  const away = down.find(({ start, end }) => start <= now && now < end);
  if (away)
    return tag("down", `Absent, ${away.assumed ? "assumed" : "expected"} back ${when(away.end)}`, "bad");
  const next = levels.find(([start]) => start > now);
  return closed.length ? tag("paused", next ? `Off shift until ${when(next[0])}` : "Off shift") : null;
}

function queue(board, { operations }, remark) {
  const job = (operation) =>
    choice(`${operation.setting} ${operation.key}`, () => board.openOrder(operation.order.id), {
      title: `${operation.order.id} / ${operation.id}`,
      aside: statesOf(operation).map((state) => tag(state, state, state === "late" ? "bad" : "")),
      note: joined(
        operation.order.product,
        board.plan.zone.span(operation.start, operation.end),
        remark(operation),
      ),
    });
  return (
    listSection(board, "Queue", operations, job) ?? h("p", { class: "muted" }, "No work is planned for it.")
  );
}

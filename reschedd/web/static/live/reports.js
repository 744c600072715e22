// What someone with the right to write may tell the plant: pins, and machines going down or coming back.

import { h } from "../core/dom.js";
import { post } from "./api.js";
import { ask, field, instantIn, menu, numberInput, secondsIn, timeInput } from "./dialog.js";

export function askToPin(plan, step, { order, id, machine, start }) {
  const { zone } = plan;
  const shown = zone.toField(start);
  const machines = [["", "Any that can do it"], ...step.machines.map((each) => [each, each])];
  // The field drops the seconds, and cannot tell the two hours of a clock change apart.
  const instant = (input) => (input.value === shown ? start : instantIn(input, zone, plan.madeAt));
  ask({
    title: `Pin ${order.id}, operation ${id}`,
    intro:
      "The plan keeps it there and moves other work around it. Clear the start to pin the machine alone.",
    fields: [
      field("Machine", menu({ name: "machine" }, machines, machine.id)),
      field(`Start (${zone.name})`, timeInput("start", shown)),
    ],
    action: "Pin",
    submit: (form) => {
      const pin = {
        order: order.id,
        operation: id,
        machine: form.machine.value || null,
        start: instant(form.start),
      };
      if (!pin.machine && pin.start === null) throw new Error("Choose a machine, a start or both.");
      return post("pin", { plant: plan.plant }, pin);
    },
  });
}

export function askToUnpin(plan, order, step) {
  ask({
    title: `Unpin ${order.id}, operation ${step.id}`,
    intro: "The plan will be free to move it again.",
    action: "Unpin",
    submit: () => post("pin", { plant: plan.plant }, { order: order.id, operation: step.id, removed: true }),
  });
}

/** The button that reports a machine down, or up if it is down. */
export function statusButton(plan, { id, isDown }) {
  const report = (body) => post("machine-status", { plant: plan.plant }, { machine: id, ...body });
  const intro = "This changes the live plan for everyone.";
  const down = () => ({
    title: `Report ${id} down`,
    intro,
    fields: field("Hours until it is back", numberInput("hours", { placeholder: "Not known" })),
    action: "Report down",
    submit: (form) => report({ down: true, seconds: secondsIn(form.hours) }),
  });
  const up = () => ({
    title: `Report ${id} up`,
    intro,
    action: "Report up",
    submit: () => report({ down: false }),
  });
  return h(
    "button",
    { class: isDown ? "" : "danger", onclick: () => ask(isDown ? up() : down()) },
    isDown ? "Report up…" : "Report down…",
  );
}

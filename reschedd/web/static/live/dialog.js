// A form in a dialog. It stays open, with the reason, if a field is wrong or the service refuses.

import { h } from "../core/dom.js";
import { DAY, HOUR } from "../core/time.js";

const MOST_HOURS = 365 * 24;
const MOST_YEARS = 10;
const LARGEST_NUMBER = 1e9;
const UNANSWERED =
  "The service did not answer, so this may or may not have been taken. Check the plan first.";

class FieldError extends Error {
  constructor(input, rule) {
    const label = input.labels[0].firstChild.textContent.replace(/ \(.*\)$/, "");
    super(`${label}: ${rule}.`);
    this.input = input;
  }
}

/**
 * Gives the form. `submit` gets the form's fields by name, and a signal that Cancel gives. A dialog that `writes` cannot be
 * cancelled once it has sent, since the event cannot be called back.
 */
export function ask({
  title,
  intro,
  fields,
  action,
  writes = true,
  doing = writes ? "Sending…" : "Planning…",
  submit,
}) {
  const cancelled = new AbortController();
  let busy = false;
  const locked = () => busy && writes;
  const problem = h("p", { class: "problem", role: "alert" });
  const send = h("button", { class: "primary" }, action);
  const cancel = h("button", { type: "button", onclick: () => locked() || dialog.close() }, "Cancel");
  const form = h(
    "form",
    { onsubmit, novalidate: true },
    h("h2", null, title),
    h("p", { class: "muted" }, intro),
    fields,
    problem,
    h("div", { class: "actions" }, cancel, send),
  );
  const dialog = h("dialog", { "aria-label": title }, form);

  // A button that is really disabled would lose the focus.
  function setBusy(value) {
    busy = value;
    send.textContent = busy ? doing : action;
    [send.ariaDisabled, cancel.ariaDisabled] = [busy, locked()];
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    setBusy(true);
    problem.textContent = "";
    for (const input of form.elements) input.ariaInvalid = null;
    try {
      await submit(form.elements, cancelled.signal);
      dialog.close();
    } catch (error) {
      setBusy(false);
      problem.textContent = writes && error.status === 0 ? UNANSWERED : error.message;
      if (error.input) error.input.ariaInvalid = true;
      error.input?.focus();
    }
  }

  const holdOpen = (event) => locked() && event.preventDefault();
  dialog.addEventListener("cancel", holdOpen);
  // Browsers let a second Escape close a dialog whatever its `cancel` handler says.
  dialog.addEventListener("keydown", (event) => event.key === "Escape" && holdOpen(event));
  addEventListener("popstate", () => cancel.click(), { signal: cancelled.signal });
  dialog.addEventListener("close", () => {
    cancelled.abort();
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  return form;
}

export function field(label, control) {
  return h("label", { class: "field" }, h("span", null, label), control);
}

/** `options` are [value, text]. */
export function menu(attributes, options, chosen) {
  return h(
    "select",
    attributes,
    options.map(([value, text]) => h("option", { value, selected: value === chosen }, text)),
  );
}

export function numberInput(name, attributes) {
  return h("input", { name, type: "number", min: 0, step: "any", ...attributes });
}

export function timeInput(name, value, attributes) {
  return h("input", { name, type: "datetime-local", value, ...attributes });
}

export function choiceIn(select) {
  if (!select.value) throw new FieldError(select, "this plant has none to choose");
  return select.value;
}

/** A number above 0, or from 0 with `orZero`. */
export function numberIn(input, { orZero = false } = {}) {
  const number = input.valueAsNumber;
  if ((number > 0 || (orZero && number === 0)) && number <= LARGEST_NUMBER) return number;
  throw new FieldError(input, `enter a number ${orZero ? "from" : "above"} 0, up to a billion`);
}

/** The seconds that a field of hours holds; null if it may be empty, and is. */
export function secondsIn(input) {
  if (isLeftEmpty(input)) return null;
  const seconds = Math.round(input.valueAsNumber * HOUR);
  if (seconds >= 60 && seconds <= MOST_HOURS * HOUR) return seconds;
  throw new FieldError(input, "enter from 0.02 (a minute) to 8,760 (a year)");
}

/** The instant that a field holds; null if it may be empty, and is. */
export function instantIn(input, zone, now) {
  if (isLeftEmpty(input)) return null;
  if (!input.value) throw new FieldError(input, "enter a whole date and time");
  if (Math.abs(Date.parse(`${input.value}Z`) / 1000 - now) <= MOST_YEARS * 365 * DAY)
    return zone.fromField(input.value);
  throw new FieldError(input, `enter a date within ${MOST_YEARS} years of today`);
}

// A date that is half typed has no value either, and must not pass for an empty field.
function isLeftEmpty(input) {
  return !input.required && !input.value && !input.validity.badInput;
}

// The load as a table of small columns: a row for each work centre, machine and resource, the fullest first.

import { h, svg } from "../core/dom.js";
import { HOUR } from "../core/time.js";
import { byName, figure } from "../core/words.js";

const FULL = 0.9;
const MOST_UNFOLDED = 12;

/** `view` has the `zone`, the `interval`, link(place), and the `toggled` set with its toggle(key). */
export function loadChart(report, view) {
  const { periods, rows } = upToTheLastWork(report);
  const {
    work_center: centres = [],
    machine: machines = [],
    resource: resources = [],
  } = Object.groupBy(rows, ({ kind }) => kind);
  const members = Map.groupBy(machines, (machine) => machine.workCenter);
  const labels = periods.map((period) => periodLabel(period, view));
  const line = (row, name, inner) =>
    h(
      "tr",
      { "data-key": `${row.kind} ${row.id}`, class: inner && "inner" },
      h("th", { scope: "row" }, name ?? h("a", { href: view.link({ [row.kind]: row.id }) }, row.id)),
      h(
        "td",
        { class: "total", title: inWords(row.total) },
        h("strong", null, percent(row.total)),
        h("div", { class: "muted" }, `${hours(taken(row.total))} of ${hours(row.total[0])} h`),
      ),
      cells(row, labels),
    );
  const top = (row) => {
    if (row.kind === "machine") return line(row);
    const [key, own] = [`centre ${row.id}`, members.get(row.id) ?? []];
    const unfolded =
      machines.length <= MOST_UNFOLDED && own.length > 1 ? !view.toggled.has(key) : view.toggled.has(key);
    const name = h(
      "button",
      { class: "fold", "aria-expanded": String(unfolded), onclick: () => view.toggle(key) },
      row.id,
    );
    return [line(row, name), unfolded && fullestFirst(own).map((each) => line(each, null, true))];
  };
  return h(
    "div",
    { class: "scroll", tabindex: 0, role: "region", "aria-label": "Load" },
    h(
      "table",
      { class: "loads" },
      h(
        "thead",
        null,
        h(
          "tr",
          null,
          h("th", null, view.zone.name),
          h("th", null, "In all"),
          labels.map((label) =>
            h(
              "th",
              { scope: "col" },
              label.map((part) => h("div", null, part)),
            ),
          ),
        ),
      ),
      h("tbody", null, fullestFirst([...centres, ...(members.get("") ?? [])]).map(top)),
      resources.length > 0 &&
        h(
          "tbody",
          null,
          h("tr", { class: "band" }, h("th", { colspan: periods.length + 2 }, "People and tools")),
          fullestFirst(resources).map((row) => line(row)),
        ),
    ),
  );
}

/** Without the periods after the plan's end, whose idle hours would water the totals down. */
function upToTheLastWork({ periods, rows, workBeyond }) {
  const lastBusy = ({ cells }) => cells.findLastIndex(taken);
  const count = workBeyond
    ? periods.length
    : 1 + rows.reduce((last, row) => Math.max(last, lastBusy(row)), 0);
  const cut = (row) => {
    const cells = row.cells.slice(0, count);
    return {
      ...row,
      cells,
      total: [0, 1, 2].map((part) => cells.reduce((sum, cell) => sum + cell[part], 0)),
    };
  };
  return { periods: periods.slice(0, count), rows: rows.map(cut) };
}

/** A thin bar of `parts`, each [class, share of the whole]. */
export function meter(parts) {
  let x = 0;
  const part = ([name, share]) =>
    svg("rect", { class: name, x: (x += share) - share, width: share, height: 1 });
  const box = { class: "meter", viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": "true" };
  return svg("svg", box, parts.map(part));
}

/** Columns are as high as their hours, against the most that the row has in any period. */
function cells({ id, cells }, labels) {
  const most = Math.max(1, ...cells.flatMap((cell) => [cell[0], taken(cell)]));
  return cells.map((cell, index) => {
    const [open, work, changeover] = cell.map((seconds) => seconds / most);
    const full = share(cell) >= FULL;
    const part = (name, from, height) =>
      height > 0 && svg("rect", { class: name, y: 1 - from - height, width: 1, height });
    return h(
      "td",
      { class: full && "full", title: `${id}, ${labels[index].join(" ")}: ${inWords(cell)}` },
      svg(
        "svg",
        { viewBox: "0 0 1 1", preserveAspectRatio: "none", "aria-hidden": "true" },
        part("open", 0, open),
        part(full ? "full" : "busy", 0, work),
        part("setting", work, changeover),
      ),
      h("div", null, percent(cell)),
    );
  });
}

function periodLabel([start, end], { zone, interval }) {
  const [weekday, day, month] = zone.day(start).split(" ");
  if (interval === "shift") return [zone.weekday(start), `${zone.clock(start)}–${zone.clock(end)}`];
  return [interval === "day" ? weekday : "From", `${day} ${month}`];
}

function fullestFirst(rows) {
  return rows.toSorted((a, b) => share(b.total) - share(a.total) || byName(a.id, b.id));
}

function taken([, work, changeover]) {
  return work + changeover;
}

function share(cell) {
  return cell[0] ? taken(cell) / cell[0] : 0;
}

function hours(seconds) {
  return figure(seconds / HOUR);
}

/** With no open hours to hold the work against, as on an unlimited machine, the work alone. */
function percent(cell) {
  return cell[0] ? `${Math.round(100 * share(cell))}%` : taken(cell) ? `${hours(taken(cell))} h` : "–";
}

function inWords([open, work, changeover]) {
  return `${hours(work)} h work and ${hours(changeover)} h changeover in ${hours(open)} h open`;
}

// The search box: orders by id or product, closed orders by id, machines and resources.

import { h, render } from "../core/dom.js";
import { icon } from "../core/icons.js";
import { byName, joined, punctuality, quantity } from "../core/words.js";

const PAGE = 100;
const TYPING_MILLISECONDS = 150;

export function searchBox(board) {
  let [matches, active, shown, unlisted] = [[], 0, PAGE, 0];
  /** The search among closed orders, which only the service knows, while it is under way. */
  let asking = null;
  const list = h("ul", { id: "matches", role: "listbox", "aria-label": "Matches", hidden: true });
  const input = h("input", {
    role: "combobox",
    placeholder: "Find an order  ( / )",
    autocomplete: "off",
    "aria-label": "Find an order or a machine",
    "aria-controls": "matches",
    "aria-expanded": "false",
    oninput() {
      const query = input.value.trim().toLowerCase();
      [matches, active, shown, unlisted] = [findOpen(board, query), 0, PAGE, 0];
      asking = query ? addClosed(query) : null;
      show(query !== "");
    },
    onkeydown(event) {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (step && matches.length) {
        active = (active + step + options().length) % options().length;
        show(true);
      } else if (event.key === "Enter") chooseActive();
      else if (event.key === "Escape" && input.value) choose(null);
      else return;
      event.preventDefault();
    },
  });

  async function addClosed(query) {
    const wanted = () => input.value.trim().toLowerCase() === query;
    await new Promise((resolve) => setTimeout(resolve, TYPING_MILLISECONDS));
    const found = wanted() && (await board.findClosed(query).catch(() => null));
    if (!wanted()) return;
    const known = new Set(matches.map(({ key }) => key));
    const closed = (found?.orders ?? []).map((order) => closedMatch(board, order, query));
    const [chosen, all] = [
      active > 0 && matches[active],
      [...matches, ...closed.filter(({ key }) => !known.has(key))],
    ];
    matches = all.sort((a, b) => (b.rank === 0) - (a.rank === 0));
    [active, unlisted, asking] = [Math.max(0, matches.indexOf(chosen)), found?.more ?? 0, null];
    show(document.activeElement === input);
  }

  function options() {
    const left = matches.length - shown;
    return left > 0 ? [...matches.slice(0, shown), { id: `Show more (${left} left)`, more: true }] : matches;
  }

  function show(open) {
    const option = (match, index) =>
      h(
        "li",
        {
          id: `match-${index}`,
          role: "option",
          "aria-selected": String(index === active),
          onclick: () => choose(match),
        },
        h("strong", null, match.id),
        h("span", { class: match.bad ? "bad" : "muted" }, match.state),
        h("span", { class: "muted note" }, match.note),
      );
    const remark = (text) => h("li", { class: "muted remark", role: "presentation" }, text);
    render(
      list,
      options().map(option),
      unlisted > 0 && remark(`${unlisted} older closed orders match too. Type more of the id.`),
      !matches.length && remark(asking ? "Looking…" : "No order or machine matches."),
    );
    list.hidden = !open;
    input.setAttribute("aria-expanded", open);
    input.setAttribute("aria-activedescendant", open && matches.length ? `match-${active}` : "");
    if (open) list.children[active]?.scrollIntoView({ block: "nearest" });
  }

  /** What was typed in full may be a closed order, whose id is part of an open one's. */
  async function chooseActive() {
    if (!active && matches[0]?.rank !== 0) await asking;
    if (matches.length) choose(options()[active]);
  }

  function choose(match) {
    if (match?.more) shown += PAGE;
    else [input.value, matches] = ["", []];
    show(Boolean(match?.more));
    match?.open?.();
  }

  input.addEventListener("blur", () => show(false));
  // Pressing a match must not take the focus, or the list would close before the click.
  list.addEventListener("mousedown", (event) => event.preventDefault());
  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.closest("input, select, dialog")) return;
    event.preventDefault();
    input.focus();
  });
  return h("div", { class: "search" }, icon("search"), input, list);
}

/** 0 for the very id, 1 for a part of it, 2 for a part of the product, and -1 for no match. */
function rankOf({ id, product = "" }, query) {
  const name = id.toLowerCase();
  return [name === query, name.includes(query), product.toLowerCase().includes(query)].indexOf(true);
}

/** Matches by id come in the order of their ids, and a product's orders by due date. */
function findOpen(board, query) {
  if (!query || !board.plan) return [];
  const ranked = (things, describe) =>
    [...things.values()]
      .filter((thing) => rankOf(thing, query) >= 0)
      .map((thing) => ({ id: thing.id, rank: rankOf(thing, query), ...describe(thing) }));
  const orders = ranked(
    board.plan.orders,
    ({ id, product, due, reason, late, lateness, quantity: amount }) => ({
      key: `order ${id}`,
      due: due ?? Number.MAX_VALUE,
      state: reason ? "unscheduled" : late && punctuality(lateness),
      bad: true,
      note: joined(
        product ? `${quantity(amount)} × ${product}` : `quantity ${quantity(amount)}`,
        due != null && `due ${board.when(due)}`,
      ),
      open: () => board.openOrder(id),
    }),
  );
  const equipment = (things, state) =>
    ranked(things, (thing) => ({ state, open: () => board.openEquipment(thing) }));
  const machines = [
    ...equipment(board.plan.machines, "machine"),
    ...equipment(board.plan.resources, "resource"),
  ];
  return [...orders, ...machines].sort(
    (a, b) => a.rank - b.rank || (a.rank === 2 && a.due - b.due) || byName(a.id, b.id),
  );
}

function closedMatch(board, [id, state, at], query) {
  const open = () => board.openOrder(id);
  return { id, key: `order ${id}`, rank: rankOf({ id }, query), state: `${state} ${board.when(at)}`, open };
}

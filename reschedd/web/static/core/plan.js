// A plan as the page uses it, linked up from the compact form that web/views/plan.py writes.

import { zoneNamed } from "./time.js";
import { byName } from "./words.js";

const RUNNING = 1;
const FROZEN = 2;
const PINNED = 4;
const PAUSED = 8;
const NONE = Object.freeze([]);

export function readPlan(view) {
  const machines = view.machines.map((machine) => readMachine(machine, view.closed));
  const resources = view.resources.map((resource) => ({ ...resource, isResource: true, operations: [] }));
  const orders = view.orders.map(readOrder);
  const operations = readOperations(view.operations, orders, machines);
  for (const operation of operations) {
    operation.order.operations.push(operation);
    operation.machine.operations.push(operation);
    if (operation.load) operation.machine.takesLoads = true;
  }
  for (const [machine, order, operation, since, until] of view.holds)
    machines[machine].holds.push({ order, operation, since, until });
  book(view, operations, resources);
  const byId = (things) => new Map(things.map((thing) => [thing.id, thing]));
  const plan = {
    ...view,
    zone: zoneNamed(view.timezone),
    machines: byId(machines.sort(byPlace)),
    resources: byId(resources.sort((a, b) => byName(a.id, b.id))),
    orders: byId(orders),
    operations: new Map(operations.map((operation) => [operation.key, operation])),
    open: orders.filter((order) => !order.closed).length,
    late: orders.filter((order) => order.late).sort((a, b) => b.lateness - a.lateness),
    unscheduled: orders.filter((order) => order.reason),
    short: orders.filter((order) => order.shortfall > 0),
    start: operations.reduce((first, operation) => Math.min(first, operation.changeoverStart), view.madeAt),
    end: operations.reduce((last, operation) => Math.max(last, operation.end), view.madeAt),
  };
  linkUp(plan, view, operations);
  return plan;
}

/** By machine id, the finished work in a view of web/views/answers.py, in the shape of planned operations. */
export function readFinished({ operations }) {
  const read = ([order, id, machine, start, end, family, product]) => ({
    key: operationKey(order, id),
    id,
    order: { id: order, product },
    machineId: machine,
    changeoverStart: start,
    start,
    end,
    family,
    finished: true,
    uses: NONE,
    crew: NONE,
  });
  const work = operations.map(read).sort((a, b) => a.start - b.start);
  return Map.groupBy(work, (each) => each.machineId);
}

export function operationKey(order, operation) {
  return `${order.length}:${order}${operation}`;
}

/** The index of the first of some sorted, disjoint [start, end] periods that ends after `instant`. */
export function firstEndingAfter(periods, instant) {
  let [low, high] = [0, periods.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (periods[middle][1] > instant) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The parts of a period in which a machine, and the resource of each of some `uses`, can work. */
export function workingPieces(machine, uses, start, end) {
  let pieces = outside(stopsOf(machine), start, end);
  for (const { resource } of uses)
    pieces = pieces.flatMap(([from, to]) => outside(stopsOf(resource), from, to));
  return pieces;
}

/** The parts of an operation's changeover. One that needs a crew may be over well before the operation starts. */
export function changeoverPieces(operation) {
  if (!operation.changeoverPieces) {
    let left = operation.crew.length ? operation.changeover : Infinity;
    operation.changeoverPieces = [];
    for (const [from, to] of workingPieces(
      operation.machine,
      operation.crew,
      operation.changeoverStart,
      operation.start,
    )) {
      if (left > 0) operation.changeoverPieces.push([from, Math.min(to, from + left)]);
      left -= to - from;
    }
  }
  return operation.changeoverPieces;
}

export function changeoverEnd(operation) {
  return changeoverPieces(operation).at(-1)?.[1] ?? operation.start;
}

function stopsOf(equipment) {
  // A resource's absences are in its closed time already, where they leave none of it.
  const down = equipment.isResource ? [] : equipment.down;
  return (equipment.stops ??= merged([
    ...equipment.closed.map((period) => [...period]),
    ...down.map(({ start, end }) => [start, end]),
  ]));
}

function outside(stops, start, end) {
  const pieces = [];
  let from = start;
  for (let index = firstEndingAfter(stops, start); index < stops.length && stops[index][0] < end; index++) {
    if (stops[index][0] > from) pieces.push([from, stops[index][0]]);
    from = stops[index][1];
  }
  if (from < end || start === end) pieces.push([Math.min(from, end), end]);
  return pieces;
}

function merged(periods) {
  const result = [];
  for (const [start, end] of periods.sort((a, b) => a[0] - b[0])) {
    const last = result.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else result.push([start, end]);
  }
  return result;
}

function byPlace(a, b) {
  return byName(a.shop, b.shop) || byName(a.workCenter, b.workCenter) || byName(a.id, b.id);
}

function readMachine(machine, closedByCalendar) {
  return {
    ...machine,
    closed: closedByCalendar[machine.calendar],
    operations: [],
    holds: [],
    takesLoads: false,
  };
}

function readOrder([id, product, quantity, end, due, lateness, reason, shortfall]) {
  const closed = end == null && !reason; // It is in the plan only while an operation of it is still running.
  const late = lateness > 0;
  return {
    id,
    product,
    quantity,
    end,
    due,
    lateness,
    reason,
    shortfall,
    closed,
    late,
    operations: [],
    fedBy: [],
    feeds: [],
  };
}

function readOperations(columns, orders, machines) {
  return columns.id.map((id, row) => {
    const [order, start, flags] = [orders[columns.order[row]], columns.start[row], columns.flags[row]];
    return {
      key: operationKey(order.id, id),
      id,
      order,
      machine: machines[columns.machine[row]],
      changeoverStart: start - columns.lead[row],
      changeover: columns.changeover[row],
      start,
      end: start + columns.length[row],
      family: columns.family[row],
      running: Boolean(flags & RUNNING),
      frozen: Boolean(flags & FROZEN),
      pinned: Boolean(flags & PINNED),
      paused: Boolean(flags & PAUSED),
      heldUntil: columns.heldUntil?.[row] || null,
      load: columns.load?.[row] || null,
      /** All operations of its load, if it shares one. */
      sharing: null,
      transferBatch: null,
      /** Who does it, and who does the changeover before it: each {resource, units}. */
      uses: NONE,
      crew: NONE,
      // The chart fills these in. Objects that keep one shape are faster to read.
      lane: 0,
      lanes: 1,
      pieces: null,
      changeoverPieces: null,
    };
  });
}

/** Give each resource a copy of the operations that book it, for the time that they do. */
function book({ bookings, crews }, operations, resources) {
  for (const [field, rows] of [
    ["uses", bookings],
    ["crew", crews],
  ]) {
    for (const [operation, resource, units] of rows) {
      const own = operations[operation];
      own[field] = [...own[field], { resource: resources[resource], units }];
    }
  }
  for (const operation of operations) {
    const { start, changeoverStart } = operation;
    for (const { resource, units } of operation.crew)
      resource.operations.push({
        ...operation,
        resource,
        units,
        setting: true,
        start: changeoverStart,
        end: changeoverEnd(operation),
        heldUntil: null,
        load: null,
      });
    for (const { resource, units } of operation.uses)
      resource.operations.push({
        ...operation,
        resource,
        units,
        changeoverStart: start,
        heldUntil: null,
        load: null,
      });
  }
  for (const resource of resources) resource.operations.sort((a, b) => a.start - b.start);
}

/** Shared loads, transfer batches, and the orders that make parts for one another. */
function linkUp(plan, { transfers, feeds }, operations) {
  const loaded = operations.filter((operation) => operation.load);
  for (const members of Map.groupBy(loaded, (operation) => operation.load).values())
    if (members.length > 1) for (const member of members) member.sharing = members;
  for (const [order, id, batch] of transfers) {
    const operation = plan.operations.get(operationKey(order, id));
    if (operation) operation.transferBatch = batch;
  }
  for (const [row, material, quantity, order, id] of feeds) {
    const feed = {
      user: operations[row],
      maker: plan.operations.get(operationKey(order, id)),
      material,
      quantity,
    };
    if (!feed.maker) continue;
    feed.user.order.fedBy.push(feed);
    feed.maker.order.feeds.push(feed);
  }
}

"""One operation's turn: take its best offer, and make earlier placements give way where a rule needs that.

Each function that returns a position says where the list goes on. An earlier one means a rewind.
"""

import math

from reschedd.solver.decoding.costs import OPERATION_WEIGHT, anchor_cost, end_cost, move_cost, overdue_cost
from reschedd.solver.decoding.insertion.probing import MOST_FAVOURS, Offer, probe, refusal
from reschedd.solver.decoding.insertion.queues import (
    book_changeover,
    crew_of,
    enqueue,
    latest_changeover_start,
    refit_followers,
)
from reschedd.solver.decoding.insertion.stock import deliver, draw, lot_made_too_early
from reschedd.solver.decoding.insertion.timeline import Timeline, bound_of, head_of, set_order_end, touch
from reschedd.solver.decoding.insertion.transfer import demand_of
from reschedd.solver.decoding.insertion.working_time import reserve
from reschedd.solver.decoding.links import earliest_end
from reschedd.solver.jit.kernel import inline, wide
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NO_STOCK, NO_TIME, NONE, PLACED, STRANDED, UNTIL_ENDS, Rows

STUBBORN = 12  # rewinds, after which a block's wished options are given up
_LOYALTY = 1800  # seconds that an operation waits for the person it was promised, if a change costs anything


@inline
def take_turn(problem: Problem, timeline: Timeline, index: int, direction: Rows) -> int:
    position: int = timeline.tally[0].placed
    choice, offer = _best_offer(problem, timeline, index, direction)
    back = _ask_favours(problem, timeline, index, offer)
    if back == NONE and offer.fault == PLACED:
        back = _hold_back_predecessors(problem, timeline, index, offer)
    if back != NONE:
        return back
    node = touch(timeline, index)
    node.option, node.fault, node.position = choice, offer.fault, position
    if offer.fault != PLACED:
        return _leave_out(problem, timeline, index)
    if not _commit(problem, timeline, choice, offer):
        return position
    if direction.spares_crew and node.crewed:
        latest_changeover_start(problem, timeline, problem.options[choice].machine, index)
    back = _hold_machines(problem, timeline, index)
    if timeline.staffing.counts[0].full:
        timeline.bounds[index].fault = NO_TIME
        return position
    if back != NONE:
        return back
    deliver(problem, timeline, index)
    _charge(problem, timeline, index)
    return position + 1


@inline
def _best_offer(problem: Problem, timeline: Timeline, index: int, direction: Rows) -> tuple[int, Offer]:
    """The wished option if it can be placed, else the one that scores lowest."""
    operation, shop = problem.operations[index], _shop_of(problem, timeline, index)
    chosen, best = wide(operation.first_option), refusal(NO_TIME, NEVER)
    if fault := timeline.bounds[index].fault or direction.fault:
        return chosen, refusal(fault, NEVER)
    _wish_staff(problem, timeline, operation, direction)
    wished = direction.option != NONE and timeline.bounds[timeline.ties[index].block].rewinds < STUBBORN
    claims = operation.last_use > operation.first_use or timeline.settings[0].crew_width > 0
    probed = NONE
    # The last round probes the winner again, if another option has changed its claims since.
    for turn in range(operation.first_option - wished, operation.last_option + claims):
        choice = direction.option if turn < operation.first_option else turn
        again = turn == operation.last_option
        if again and (probed == chosen or best.fault != PLACED):
            break
        choice = chosen if again else choice
        if shop != NONE and problem.machines[problem.options[choice].machine].shop != shop:
            continue
        offer = probe(problem, timeline, choice, direction, math.inf if again else best.score)
        better = offer.score < best.score or (best.fault == NO_TIME and offer.fault > NO_TIME)
        if probed == NONE or again or better:
            chosen, best = choice, offer
        probed = choice
        if turn < operation.first_option and offer.fault == PLACED:
            break
    return chosen, best


@inline
def _shop_of(problem: Problem, timeline: Timeline, index: int) -> int:
    """The shop that a single-shop order has begun in, or NONE."""
    operation = problem.operations[index]
    if problem.orders[operation.order].single_shop and timeline.order_ends[operation.order] != NONE:
        route = problem.routes[operation.route]
        for other in range(route.first_operation, route.last_operation):
            if timeline.nodes[other].start < NEVER:
                return int(problem.machines[problem.options[timeline.nodes[other].option].machine].shop)
    return NONE


@inline
def _wish_staff(problem: Problem, timeline: Timeline, operation: Rows, direction: Rows) -> None:
    for row in range(operation.first_use, operation.last_use):
        use, claim = problem.uses[row], timeline.staffing.claims[row]
        if use.by_skill:
            span = problem.skills[use.resource]
            claim.wished, claim.loyalty = NONE, _LOYALTY if use.switch_cost > 0 else 0
            for member in range(span.first, span.last):
                if direction.member == NONE and problem.members[member].resource == use.promised:
                    claim.wished = use.promised
                elif direction.member != NONE and member - span.first == direction.member % (
                    span.last - span.first
                ):
                    claim.wished, claim.loyalty = problem.members[member].resource, NEVER


@inline
def _ask_favours(problem: Problem, timeline: Timeline, index: int, offer: Offer) -> int:
    """Have a load wait or run longer, or a maker keep its lot fresh. NONE if there is no need."""
    bound, nodes = timeline.bounds[index], timeline.nodes
    if offer.load != NONE and (offer.start > nodes[offer.load].start or offer.work > nodes[offer.load].work):
        leader = bound_of(timeline, offer.load)
        leader.not_before = max(leader.not_before, offer.start)
        leader.load_option, leader.load_work = nodes[offer.load].option, offer.work
        bound.favours += 1
        return int(nodes[offer.load].position)
    if offer.fault == NO_STOCK and offer.start < NEVER and bound.favours < 4 * MOST_FAVOURS:
        row = lot_made_too_early(problem, timeline, index, offer.start)
        if row != NONE:
            lot = timeline.lots[row]
            bound_of(timeline, lot.maker).least_end = nodes[lot.maker].end + offer.start + 1 - lot.expires
            bound.favours += 1
            return int(nodes[lot.maker].position)
    return NONE


@inline
def _hold_back_predecessors(problem: Problem, timeline: Timeline, index: int, offer: Offer) -> int:
    """Put off those that would wait too long for this start. NONE if none would."""
    operation, back = problem.operations[index], NONE
    for row in range(operation.first_predecessor, operation.last_predecessor):
        link = problem.links[row]
        before = timeline.nodes[link.before]
        if before.end < earliest_end(link, offer.start):
            if link.hold != 0:
                bound = bound_of(timeline, link.before)
                bound.leaves = max(bound.leaves, offer.end if link.hold == UNTIL_ENDS else offer.start)
            position = _hold_back(problem, timeline, link.before, earliest_end(link, offer.start))
            back = position if back == NONE else min(back, position)
    return back


@inline
def _hold_back(problem: Problem, timeline: Timeline, index: int, end: int) -> int:
    """Let it end no sooner. What may not wait for it follows where that is certain, to save a rewind."""
    while True:
        bound_of(timeline, index).least_end = end
        operation, longest = problem.operations[index], 0
        for choice in range(operation.first_option, operation.last_option):
            option = problem.options[choice]
            steady = option.calendar == NONE and problem.machines[option.machine].load_capacity == 0
            longest = max(
                longest, option.work if steady and operation.first_use == operation.last_use else NEVER
            )
        if operation.last_predecessor - operation.first_predecessor != 1:
            break
        link = problem.links[operation.first_predecessor]
        end = earliest_end(link, end - longest)
        if timeline.nodes[link.before].end >= end:
            break
        index = link.before
    return int(timeline.nodes[index].position)


@inline
def _commit(problem: Problem, timeline: Timeline, choice: int, offer: Offer) -> bool:
    """False if a changeover behind it no longer fits; the option then passes that gap over."""
    option, tally = problem.options[choice], timeline.tally[0]
    index, space = option.operation, timeline.details[choice].space
    node = timeline.nodes[index]
    node.start, node.end, node.work, node.family = offer.start, offer.end, offer.work, option.family
    node.changeover_start, node.changeover_end = offer.changeover_start, offer.changeover_end
    node.changeover, node.changeover_cost = offer.changeover, offer.changeover_cost
    tally.spent += option.cost + offer.changeover_cost
    draw(problem, timeline, index, offer.start)
    demand = demand_of(problem, option)
    if offer.work > 0 and demand.first < demand.last:
        reserve(timeline.staffing, demand, offer.start, offer.end, 1)
        for row in range(demand.first, demand.last):
            use = problem.uses[row]
            switched = use.promised != NONE and use.promised != timeline.staffing.claims[row].resource
            tally.spent += use.switch_cost * switched
    if offer.load != NONE:
        load, node.load = touch(timeline, offer.load), offer.load
        load.room, load.longest = load.room - space, max(load.longest, option.work)
    elif offer.previous != NONE:
        node.load, node.longest = index, option.work
        node.room = problem.machines[option.machine].load_capacity - space
        enqueue(problem, timeline, option.machine, offer.previous, index)
        book_changeover(timeline, crew_of(problem, timeline, option.machine, index), node)
        if node.next != NONE and not refit_followers(problem, timeline, option.machine, index):
            timeline.passes[choice] = timeline.nodes[node.next].start + 1
            return False
    return True


@inline
def _hold_machines(problem: Problem, timeline: Timeline, index: int) -> int:
    """Keep the machines that wait for this operation until it frees them. NONE if nothing is in the way."""
    operation, node, nodes = problem.operations[index], timeline.nodes[index], timeline.nodes
    occupations = len(problem.occupations) if timeline.ties[index].occupies else 0
    for row in range(operation.first_predecessor - occupations, operation.last_predecessor):
        if row < operation.first_predecessor:
            occupation = problem.occupations[operation.first_predecessor - 1 - row]
            hold = occupation.hold if occupation.operation == index else 0
            machine, holder = occupation.machine, head_of(problem, occupation.machine)
        else:
            hold, holder = problem.links[row].hold, nodes[problem.links[row].before].load
            machine = problem.options[nodes[holder].option].machine if holder != NONE else NONE
        leaves = node.end if hold == UNTIL_ENDS else node.start
        if hold == 0 or holder == NONE or leaves <= nodes[holder].end:
            continue
        bound, follower = bound_of(timeline, holder), nodes[holder].next
        bound.leaves = max(bound.leaves, leaves)
        if follower != NONE and not refit_followers(problem, timeline, machine, holder):
            first: int = nodes[follower].position
            return max(first, nodes[holder].position) if row >= operation.first_predecessor else 0
    return NONE


@inline
def _leave_out(problem: Problem, timeline: Timeline, index: int) -> int:
    """What is tied to the operation goes with it, and a tank that it was to empty stays full."""
    tally, ties, nodes, order = (
        timeline.tally[0],
        timeline.ties,
        timeline.nodes,
        problem.operations[index].order,
    )
    back, member = tally.placed + 1, ties[index].block
    while member != NONE:
        if member != index and nodes[member].start < NEVER:
            bound_of(timeline, member).fault, back = STRANDED, min(back, nodes[member].position)
            timeline.bounds[index].fault = nodes[index].fault
        member = ties[member].next
    for row in range(len(problem.occupations) if ties[index].occupies else 0):
        occupation = problem.occupations[row]
        head = head_of(problem, occupation.machine)
        if occupation.operation == index and not occupation.yields and timeline.bounds[head].leaves < NEVER:
            bound_of(timeline, head).leaves, timeline.bounds[index].fault, back = NEVER, nodes[index].fault, 0
    tally.unscheduled += OPERATION_WEIGHT
    if timeline.order_ends[order] < NEVER:
        tally.unscheduled += problem.orders[order].weight
        _move_order_end(problem, timeline, order, NEVER)
    return int(back)


@inline
def _charge(problem: Problem, timeline: Timeline, index: int) -> None:
    operation, node, tally = problem.operations[index], timeline.nodes[index], timeline.tally[0]
    tally.hard += anchor_cost(operation, node.start) + overdue_cost(node.start, timeline.ties[index].latest)
    tally.soft += move_cost(operation, node.start) + timeline.floor.draws[index].storage_rate * node.start
    end = max(
        node.end + operation.wait, node.start + operation.remaining, problem.orders[operation.order].floor
    )
    tally.last_end = max(tally.last_end, end)
    if end > timeline.order_ends[operation.order]:
        _move_order_end(problem, timeline, operation.order, end)


@inline
def _move_order_end(problem: Problem, timeline: Timeline, index: int, end: int) -> None:
    order, terms, before = problem.orders[index], problem.terms[0], timeline.order_ends[index]
    timeline.tally[0].soft -= end_cost(order, terms, before) if before != NONE else 0.0
    timeline.tally[0].soft += end_cost(order, terms, end) if end < NEVER else 0.0
    set_order_end(timeline, index, end)

"""Iterated greedy: take a few orders out, and put each back where the longest path through it is shortest."""

from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.jit.rng import Dice, below, exponential
from reschedd.solver.local_search.job_insertion.network import FAR, LagNetwork, measure_heads, measure_paths
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Ints

_MOST_TRIES = 5000  # places, in the search for one order's best


@kernel
def reinsert(
    problem: Problem, network: LagNetwork, dice: Dice, heat: float, most_out: int, noise: int, moves: int
) -> None:
    """With 0 `moves` it measures the queues, and takes them as the best."""
    spans, out = network.spans, network.out
    for move in range(max(1, moves)):
        count = min(len(out), 2 + below(dice, most_out - 1)) if moves else 0
        limit = spans[0] + int(heat * exponential(dice)) if moves else FAR
        _copy(network.queues, network.kept)
        for turn in range(count):
            other = turn + below(dice, len(out) - turn)
            out[turn], out[other] = out[other], out[turn]
            _take_out(problem, network, out[turn])
        makespan, turn = measure_heads(network), 0
        while turn < count and makespan <= limit:
            measure_paths(network)
            placed = _put_back(problem, network, dice, out[turn], limit, noise if turn + 1 < count else 0)
            makespan, turn = measure_heads(network) if placed else FAR + 1, turn + 1
        spans[2] += move < moves
        if makespan > limit:
            _restore(network)
            continue
        spans[0] = makespan
        if makespan < spans[1] or not moves:
            spans[1] = makespan
            for index in range(len(network.heads)):
                network.best_heads[index] = network.heads[index]


@inline
def _copy(source: Ints, target: Ints) -> None:
    for row in range(len(source)):
        target[row] = source[row]


@inline
def _restore(network: LagNetwork) -> None:
    _copy(network.kept, network.queues)
    for machine in range(len(network.firsts)):
        last = network.firsts[machine + 1] if machine + 1 < len(network.firsts) else len(network.queues)
        network.lengths[machine] = last - network.firsts[machine]


@inline
def _take_out(problem: Problem, network: LagNetwork, order: int) -> None:
    for index in range(problem.routes[order].first_operation, problem.routes[order].last_operation):
        machine, passed = network.nodes[index].machine, False
        network.lengths[machine] -= 1
        for row in range(network.firsts[machine], network.firsts[machine] + network.lengths[machine]):
            passed |= network.queues[row] == index
            network.queues[row] = network.queues[row + passed]


@routine
def _put_back(problem: Problem, network: LagNetwork, dice: Dice, order: int, limit: int, noise: int) -> bool:
    """Depth first over a place on each machine. False if none keeps the makespan within `limit`."""
    route, choices, nodes = problem.routes[order], network.choices, network.nodes
    first, depth, shortest, tries = route.first_operation, 0, limit + 1, _MOST_TRIES
    found, choices[0].place = False, NONE
    while depth >= 0 and tries > 0:
        choice, machine = choices[depth], nodes[first + depth].machine
        choice.place += 1
        tries -= 1
        if choice.place > network.lengths[machine]:
            depth -= 1
            continue
        row = network.firsts[machine] + choice.place
        choice.before = network.queues[row - 1] if choice.place > 0 else NONE
        choice.after = network.queues[row] if choice.place < network.lengths[machine] else NONE
        verdict = _judge(problem, network, first, depth, shortest)
        if verdict == _TOO_LATE:
            depth -= 1
        elif verdict == _FITS and first + depth + 1 < route.last_operation:
            depth += 1
            choices[depth].place = NONE
        elif verdict == _FITS:
            longest = choice.longest + (below(dice, noise) if noise else 0)
            if longest < shortest or not found:
                found, shortest = True, min(longest, shortest)
                for turn in range(depth + 1):
                    network.best_places[turn] = choices[turn].place
    for index in range(first, route.last_operation if found else first):
        machine = nodes[index].machine
        row, hole = network.firsts[machine] + network.best_places[index - first], network.firsts[machine]
        for behind in range(hole + network.lengths[machine], row, -1):
            network.queues[behind] = network.queues[behind - 1]
        network.queues[row] = index
        network.lengths[machine] += 1
        network.heads[index] = network.heads[network.queues[row - 1]] + 1 if row > hole else 0
    return found


_FITS, _TOO_EARLY, _TOO_LATE = 0, 1, 2


@inline
def _judge(problem: Problem, network: LagNetwork, first: int, depth: int, shortest: int) -> int:
    """Whether the place just chosen can go with those before it. A later one cannot mend `_TOO_LATE`.

    It looks for cycles and paths that leave the order once. Any others show when the heads are measured.
    """
    nodes, choices, size, index = network.nodes, network.choices, len(network.nodes), first + depth
    choice, node = choices[depth], nodes[index]
    head = max(node.release, choices[depth - 1].head + nodes[index - 1].onward) if depth else node.release
    longest = choices[depth - 1].longest if depth else 0
    if choice.before != NONE:
        source, stays = nodes[choice.before].frees, nodes[choice.before].stays
        head, back = max(head, network.heads[source] + stays), 0
        for earlier in range(depth - 1, -1, -1):
            other, ours = choices[earlier], nodes[first + earlier]
            reach = (
                back if ours.frees != first + earlier else max(-FAR, back + nodes[first + earlier + 1].back)
            )
            back = max(-FAR, back + nodes[first + earlier + 1].back)
            if other.after == NONE:
                continue
            around = network.paths[source * size + other.after]
            if around > -FAR and reach > -FAR and ours.stays + around + stays + reach > 0:
                return _TOO_LATE
            if around > -FAR:
                head = max(
                    head, choices[min(depth - 1, ours.frees - first)].head + ours.stays + around + stays
                )
    back = 0
    for earlier in range(depth - 1, -1, -1):
        other, ours = choices[earlier], nodes[first + earlier]
        reach = back if ours.frees != first + earlier else max(-FAR, back + nodes[first + earlier + 1].back)
        back = max(-FAR, back + nodes[first + earlier + 1].back)
        if reach == -FAR:
            break
        if other.after != NONE:
            longest = max(longest, head + reach + ours.stays + network.tails[other.after])
    longest = max(longest, head + problem.operations[index].remaining)
    if longest >= shortest:
        return _TOO_LATE
    if choice.after != NONE:
        leaves = node.stays + (node.onward if node.frees != index else 0)
        longest = max(longest, head + leaves + network.tails[choice.after])
        if longest >= shortest:
            return _TOO_EARLY
        for earlier in range(depth, -1, -1):
            before = choices[earlier].before
            if before != NONE:
                around = network.paths[nodes[before].frees * size + choice.after]
                if around > -FAR and leaves + around + nodes[before].stays > 0:
                    return _TOO_EARLY
            leaves += nodes[first + earlier - 1].onward if earlier else 0
    choice.head, choice.longest = head, longest
    return _FITS

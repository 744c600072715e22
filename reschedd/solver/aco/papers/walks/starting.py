"""From a list to a plan in which each step starts as soon as possible (Matrenin 2023, algorithm 2, line 23).

The paper leaves this step open. Appending in list order leaves machines waiting, and ends some 20% above
the paper's makespans. So the list is read as priorities: of the operations that can start soonest, the
first in the list goes. `delay` widens "soonest" towards the earliest end, as in Giffler and Thompson.
"""

from reschedd.solver.aco.papers.walks.ant import ARRIVED, Ant, in_shop
from reschedd.solver.construction.frontier import Frontier, advance
from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.jit.kernel import routine
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER, NONE, Rows


@routine
def start_soonest(problem: Problem, frontier: Frontier, habits: Rows, ant: Ant, effort: int) -> int:
    """Reorder the wishes. Here `last` holds each machine's family, and `times` when each step is ready."""
    state = ant.state[0]
    if state.steps == 0:
        for machine in range(len(problem.machines)):
            ant.clocks[machine] = problem.machines[machine].free
            ant.last[machine] = problem.machines[machine].family
        for index in range(len(problem.operations)):
            ant.times[index] = problem.operations[index].release
    while frontier.size[0] > 0 and effort > 0:
        count, first_start, first_end = 0, NEVER << 8, NEVER << 8
        for position in range(frontier.size[0]):
            index = frontier.ready[position]
            operation = problem.operations[index]
            for choice in range(operation.first_option, operation.last_option):
                option = problem.options[choice]
                if in_shop(problem.machines, option, ant.shops[operation.order]):
                    start = ant.clocks[option.machine]
                    if len(problem.changeovers) > 1:
                        family = ant.last[option.machine]
                        start += changeover_between(problem, option.machine, family, option.family).work
                    start = max(start, ant.times[index])
                    first_start, first_end = min(first_start, start), min(first_end, start + option.work)
                    ant.candidates[count], ant.starts[count] = choice, start
                    count += 1
        latest, chosen, first = first_start + int(habits.delay * (first_end - first_start)), NONE, NEVER
        for turn in range(count):
            rank = ant.wishes.starts[problem.options[ant.candidates[turn]].operation]
            rank = rank if ant.starts[turn] <= latest else NEVER
            chosen, first = turn if rank < first else chosen, min(rank, first)
        option = problem.options[ant.candidates[chosen]]
        operation, end = problem.operations[option.operation], ant.starts[chosen] + option.work
        if option.work > 0:
            ant.clocks[option.machine], ant.last[option.machine] = end, option.family
        for link in range(operation.first_successor, operation.last_successor):
            after = problem.successors[link]
            ant.times[after] = max(ant.times[after], end + operation.wait)
        ant.wishes.starts[option.operation] = state.steps
        state.steps += 1
        effort -= 3 * count + 8
        advance(problem, frontier, ant.candidates[chosen])
    if frontier.size[0] == 0:
        state.phase = ARRIVED
    return effort

"""CP-SAT on the solver's own tables, hinted with the dispatch rule's plan. JSON in, JSON out.

It runs in an environment of its own, so it imports nothing of ours. Building the model is not counted.
"""

import json
import sys
from collections import defaultdict
from itertools import pairwise, permutations
from typing import Any

from ortools.sat.python import cp_model

NEVER = 1 << 40
WHOLE = 4 * 3600  # makes the rates whole numbers


class CpSatModel:
    def __init__(self, task: dict[str, Any]) -> None:
        self.task, self.model, self.hint = task, cp_model.CpModel(), task["hint"]
        self.horizon = max(slot["end"] for slot in self.hint) * (
            1 if task["terms"][0]["makespan_rate"] else 2
        )
        self.starts = [self._time(slot["start"]) for slot in self.hint]
        self.ends = [self._time(slot["end"]) for slot in self.hint]
        hinted = {slot["option"] for slot in self.hint}
        self.taken = [self._flag(choice in hinted) for choice in range(len(task["options"]))]
        self.costs: list[Any] = []
        self._operations()
        self._machines()
        self._orders()
        self.model.minimize(sum(self.costs))

    def _time(self, hint: int) -> Any:
        variable = self.model.new_int_var(0, self.horizon, "")
        self.model.add_hint(variable, hint)
        return variable

    def _flag(self, hint: bool) -> Any:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _choices(self, index: int) -> range:
        operation = self.task["operations"][index]
        return range(operation["first_option"], operation["last_option"])

    def _in_shop(self, index: int, shop: int) -> Any:
        options, machines = self.task["options"], self.task["machines"]
        return sum(
            self.taken[c] for c in self._choices(index) if machines[options[c]["machine"]]["shop"] == shop
        )

    def _operations(self) -> None:
        task, add = self.task, self.model.add
        shops = {machine["shop"] for machine in task["machines"]}
        for index, operation in enumerate(task["operations"]):
            self.model.add_exactly_one(self.taken[choice] for choice in self._choices(index))
            work = sum(
                task["options"][choice]["work"] * self.taken[choice] for choice in self._choices(index)
            )
            add(self.ends[index] == self.starts[index] + work)
            add(self.starts[index] >= operation["release"])
            for before in task["predecessors"][
                operation["first_predecessor"] : operation["last_predecessor"]
            ]:
                add(self.starts[index] >= self.ends[before])
                for shop in (
                    shops if len(shops) > 1 and task["orders"][operation["order"]]["single_shop"] else ()
                ):
                    add(self._in_shop(index, shop) == self._in_shop(before, shop))

    def _machines(self) -> None:
        queues, intervals = defaultdict(list), defaultdict(list)
        for choice, option in enumerate(self.task["options"]):
            start, work = self.starts[option["operation"]], option["work"]
            queues[option["machine"]].append(choice)
            intervals[option["machine"]].append(
                self.model.new_optional_fixed_size_interval_var(start, work, self.taken[choice], "")
            )
        for machine, queue in queues.items():
            self.model.add_no_overlap(intervals[machine])
            if self.task["machines"][machine]["families"] > 1:
                self._changeovers(self.task["machines"][machine], queue)

    def _changeovers(self, machine: dict[str, int], queue: list[int]) -> None:
        """A circuit through the machine's operations and a node 0 for its rest."""
        options = dict(enumerate((self.task["options"][choice] for choice in queue), 1))
        slots = {node: self.hint[option["operation"]] for node, option in options.items()}
        present = [node for node, slot in slots.items() if slot["option"] == queue[node - 1]]
        hinted = set(pairwise([0, *sorted(present, key=lambda node: slots[node]["start"]), 0]))
        arcs = [(0, 0, self._flag(not present))]
        arcs += [(node, node, ~self.taken[choice]) for node, choice in enumerate(queue, 1)]
        for tail, head in permutations(range(len(queue) + 1), 2):
            follows = self._flag((tail, head) in hinted)
            arcs.append((tail, head, follows))
            if tail and head:
                first, second = options[tail], options[head]
                row = machine["first_changeover"] + first["family"] * machine["families"] + second["family"]
                changeover = self.task["changeovers"][row]
                ready = self.ends[first["operation"]] + changeover["work"]
                self.model.add(self.starts[second["operation"]] >= ready).only_enforce_if(follows)
                self.costs.append(round(WHOLE * changeover["cost"]) * follows)
        self.model.add_circuit(arcs)

    def _orders(self) -> None:
        span = self._time(max(slot["end"] for slot in self.hint))
        self.costs.append(round(WHOLE * self.task["terms"][0]["makespan_rate"]) * span)
        for order, route in zip(self.task["orders"], self.task["routes"], strict=True):
            last = route["last_operation"] - 1
            self.model.add(span >= self.ends[last])
            if order["due"] < NEVER:
                late = self._time(max(0, self.hint[last]["end"] - order["due"]))
                self.model.add(late >= self.ends[last] - order["due"])
                self.costs.append(round(WHOLE * order["late_rate"]) * late)


class Trace(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.points: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.points.append((self.wall_time, self.objective_value / WHOLE))


def solve(task: dict[str, Any]) -> dict[str, Any]:
    built, solver, trace = CpSatModel(task), cp_model.CpSolver(), Trace()
    settings = solver.parameters
    settings.max_time_in_seconds, settings.num_workers = task["seconds"], task["workers"]
    settings.random_seed = task["seed"]
    if task["lns"]:
        settings.use_lns_only, settings.cp_model_probing_level, settings.symmetry_level = True, 0, 0
    choices = []
    if solver.solve(built.model, trace) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        choices = [choice for choice, taken in enumerate(built.taken) if solver.value(taken)]
        choices.sort(key=lambda choice: solver.value(built.starts[task["options"][choice]["operation"]]))
    return {"choices": choices, "trace": trace.points}


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)

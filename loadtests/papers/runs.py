"""Running one method on one case. Every plan that yields a figure has passed the validator."""

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeAlias

from loadtests.papers.cases import NOW, plant_of
from loadtests.papers.report import THREADS
from reschedd.planning.plan import Plan
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.solving import cold_draft
from reschedd.planning.validation import validate
from reschedd.plant.events import Payload
from reschedd.solver.aco.methods import rule_for
from reschedd.solver.aco.papers.variants import parameters_for
from reschedd.solver.budget import Seconds, run
from reschedd.solver.decoding.decoder import settle
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.model.cost import WORST
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.search import Search

Setting: TypeAlias = Mapping[str, float]


class PaperCase:
    def __init__(self, payloads: Iterable[Payload]) -> None:
        self.plant = plant_of(payloads)
        self._model, self.start, _ = cold_draft(self.plant, NOW)
        self.problem = self._model.problem

    def ants_alone(self, algorithm: str, iterations: int, parameters: Setting, seed: int) -> Plan:
        """The best ant of one colony. Unlike a search, it cannot fall back on the dispatch rule's plan."""
        rule = rule_for(
            algorithm,
            SearchContext(
                self.problem, self.start, parameters_for(algorithm, self.problem, parameters), seed, 1, ()
            ),
        )
        best, lowest = self.start, WORST
        for done in range(iterations):
            while (ant := rule.build(0, done / iterations)) is None:
                pass
            rule.learn(0, ant, done / iterations)
            if ant.cost < lowest:
                best, lowest = ant, ant.cost
        return self.plan(best)

    def searched(
        self, algorithm: str, seconds: float, parameters: Setting, seed: int, alone: bool = False
    ) -> Plan:
        """What `reschedd solve` finds on two threads; with `alone`, leaving out the dispatch rule's plan."""
        search = Search(
            self.problem, self.start, algorithm=algorithm, parameters=parameters, seed=seed, lanes=THREADS
        )
        if alone:
            search.best = replace(self.start, cost=WORST)
        run(search, Seconds(seconds, time.perf_counter))
        return self.plan(search.best)

    def plan(self, schedule: Schedule) -> Plan:
        plan = plan_of(self._model, settle(self.problem, new_floor(self.problem), schedule))
        if violations := validate(self.plant, plan):
            raise RuntimeError(f"the plan is not valid: {violations[0]}")
        return plan


def makespan(plan: Plan) -> int:
    """In seconds, which are the public instances' units."""
    if plan.unscheduled:
        raise RuntimeError(f"the plan leaves work out: {plan.unscheduled[0]}")
    return round(plan.kpis.makespan * 3600)

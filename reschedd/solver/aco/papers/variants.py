"""The seven published methods as rules of a search, and which graph each walks on a problem."""

from collections.abc import Mapping
from typing import Final

from reschedd.solver import catalog
from reschedd.solver.aco.papers.ant_system import AntSystem, PlantAntSystem
from reschedd.solver.aco.papers.backward import Backward, PlantBackward
from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.colony_system import ColonySystem, PlantColonySystem
from reschedd.solver.aco.papers.elitist import Elitist, PlantElitist
from reschedd.solver.aco.papers.max_min import MaxMin, PlantMaxMin
from reschedd.solver.aco.papers.modified_system import ModifiedSystem, PlantModifiedSystem
from reschedd.solver.aco.papers.position import PlantPosition, Position
from reschedd.solver.aco.papers.rules import PaperColony
from reschedd.solver.aco.papers.urgency_colony import UrgencyColony
from reschedd.solver.model.features import Feature, features_of, needs_insertion
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.trails import Trail

_PAIRS: Final[tuple[tuple[type[Colony], type[UrgencyColony]], ...]] = (
    (AntSystem, PlantAntSystem),
    (ColonySystem, PlantColonySystem),
    (ModifiedSystem, PlantModifiedSystem),
    (Elitist, PlantElitist),
    (MaxMin, PlantMaxMin),
    (Position, PlantPosition),
    (Backward, PlantBackward),
)
AS_PUBLISHED: Final = {published.name: published for published, _ in _PAIRS}
ON_PLANTS: Final = {on_plants.name: on_plants for _, on_plants in _PAIRS}

_LARGEST_PUBLISHED: Final = 2000  # operations, as in Taillard's largest job shops


def walks_urgencies(algorithm: str, problem: Problem, given: Mapping[str, float]) -> bool:
    """Whether the method walks the graph of urgencies on this problem, and not its paper's."""
    if algorithm not in ON_PLANTS:
        return False
    graph = given.get("graph", catalog.GRAPH_BY_PROBLEM)
    if graph == catalog.GRAPH_OF_URGENCIES or needs_insertion(problem):
        return True
    return graph == catalog.GRAPH_BY_PROBLEM and not _is_of_the_papers_kind(algorithm, problem)


def parameters_for(algorithm: str, problem: Problem, given: Mapping[str, float]) -> dict[str, float]:
    """As `catalog.check`, with the defaults of the graph that will be walked."""
    return catalog.check(algorithm, given, urgencies=walks_urgencies(algorithm, problem, given))


def _is_of_the_papers_kind(algorithm: str, problem: Problem) -> bool:
    """All were made for a makespan; `mmas` also for money, and `backward` for one common due date."""
    if len(problem.operations) > _LARGEST_PUBLISHED:
        return False
    if Feature.END_COSTS not in features_of(problem):
        return True
    orders, lots = problem.orders, problem.lots
    if algorithm == MaxMin.name:
        money = orders["spoil_cost"], orders["period_cost"], lots["storage_rate"], lots["waste_cost"]
        return any(column.any() for column in money)
    common_due_date = (orders["due"] == orders["due"][0]).all()
    return bool(algorithm == Backward.name and problem.terms["backward"][0] and common_due_date)


class Colonies:
    """An `AntRule`. The lanes are independent runs, and the most successful one is remembered."""

    def __init__(self, algorithm: str, context: SearchContext) -> None:
        self._on_plant = walks_urgencies(algorithm, context.problem, context.parameters)
        self._variant: type[PaperColony] = ON_PLANTS[algorithm] if self._on_plant else AS_PUBLISHED[algorithm]
        self._context = context
        self._colonies: dict[int, PaperColony] = {}

    @property
    def moves(self) -> int:
        return sum(colony.placed for colony in list(self._colonies.values()))

    def build(self, lane: int, progress: float) -> Schedule | None:
        if lane in self._colonies:
            return self._colonies[lane].build(progress)
        self._colonies[lane] = self._variant(self._context, lane)
        # On a paper's graph local search begins with the present plan, which no first ant comes near.
        begins = self._context.parameters["local_search"] and not self._on_plant
        return self._context.start if begins else None

    def learn(self, lane: int, ant: Schedule, progress: float) -> None:
        self._colonies[lane].learn(ant, progress)

    def trails(self) -> tuple[Trail, ...]:
        colonies = [
            colony for _, colony in sorted(self._colonies.copy().items()) if colony.best_plan is not None
        ]
        if not colonies:
            return tuple(
                trail for trail in self._context.trails if trail.name.startswith(f"{self._variant.name}.")
            )
        return tuple(min(colonies, key=lambda colony: colony.best.cost).trails())

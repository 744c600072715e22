"""Which rule an algorithm's name stands for."""

from typing import Final

from reschedd.solver import catalog
from reschedd.solver.aco.auto import AutoRule
from reschedd.solver.aco.papers.ant_system import AntSystem
from reschedd.solver.aco.papers.backward import Backward
from reschedd.solver.aco.papers.colony import Nest, Nests
from reschedd.solver.aco.papers.colony_system import ColonySystem
from reschedd.solver.aco.papers.elitist import Elitist
from reschedd.solver.aco.papers.max_min import MaxMin
from reschedd.solver.aco.papers.modified_system import ModifiedSystem
from reschedd.solver.aco.papers.position import Position
from reschedd.solver.local_search.balancing.head_start import HeadStart, can_balance
from reschedd.solver.model.protocols import Brief, Rule

_NESTS: Final[tuple[type[Nest], ...]] = (
    AntSystem,
    ColonySystem,
    ModifiedSystem,
    Elitist,
    MaxMin,
    Position,
    Backward,
)
VARIANTS: Final = {variant.name: variant for variant in _NESTS}


def rule_for(algorithm: str, brief: Brief) -> Rule:
    if algorithm == catalog.DEFAULT:
        return HeadStart(brief, AutoRule(brief)) if can_balance(brief.problem) else AutoRule(brief)
    return Nests(VARIANTS[algorithm], brief)

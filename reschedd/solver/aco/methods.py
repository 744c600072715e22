"""Which rule an algorithm's name stands for."""

from typing import Final

from reschedd.solver import catalog
from reschedd.solver.aco.auto import AutoRule
from reschedd.solver.aco.papers.ant_system import AntSystem
from reschedd.solver.aco.papers.backward import Backward
from reschedd.solver.aco.papers.colony import Colonies, Colony
from reschedd.solver.aco.papers.colony_system import ColonySystem
from reschedd.solver.aco.papers.elitist import Elitist
from reschedd.solver.aco.papers.max_min import MaxMin
from reschedd.solver.aco.papers.modified_system import ModifiedSystem
from reschedd.solver.aco.papers.position import Position
from reschedd.solver.model.protocols import AntRule, SearchContext

_COLONIES: Final[tuple[type[Colony], ...]] = (
    AntSystem,
    ColonySystem,
    ModifiedSystem,
    Elitist,
    MaxMin,
    Position,
    Backward,
)
VARIANTS: Final = {variant.name: variant for variant in _COLONIES}


def rule_for(algorithm: str, context: SearchContext) -> AntRule:
    if algorithm == catalog.DEFAULT:
        return AutoRule(context)
    return Colonies(VARIANTS[algorithm], context)

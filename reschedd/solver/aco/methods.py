"""Which rule an algorithm's name stands for."""

from reschedd.solver import catalog
from reschedd.solver.aco.auto import AutoRule
from reschedd.solver.aco.papers.variants import Colonies
from reschedd.solver.model.protocols import AntRule, SearchContext


def rule_for(algorithm: str, context: SearchContext) -> AntRule:
    if algorithm == catalog.DEFAULT:
        return AutoRule(context)
    return Colonies(algorithm, context)

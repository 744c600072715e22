"""The objective of a plant that states none."""

from typing import Final

from reschedd.plant.settings import Direction, Objective, Settings

FORWARD_OBJECTIVE: Final = Objective(tardiness=1, changeover=0.25, makespan=0.01, stability=0.5)
BACKWARD_OBJECTIVE: Final = Objective(tardiness=1, earliness=0.02, changeover=0.25, stability=0.5)


def objective_of(settings: Settings) -> Objective:
    if settings.objective is not None:
        return settings.objective
    return BACKWARD_OBJECTIVE if settings.direction is Direction.BACKWARD else FORWARD_OBJECTIVE

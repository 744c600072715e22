"""A plant's orders, compiled once and kept for as long as they and the equipment stay the same."""

from collections.abc import Mapping
from copy import copy
from typing import Final

from reschedd.planning.changes import Key
from reschedd.planning.plan import PlannedOperation
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.orders import CompiledOrder, compile_order
from reschedd.planning.problem.progress import running_now
from reschedd.planning.problem.scope import Job
from reschedd.plant.snapshot import Plant

_SPARE_MATERIALS: Final = 5_000


class OrderCache:
    def __init__(self, plant: Plant) -> None:
        self.equipment = Equipment(plant)
        self._compiled: dict[str, CompiledOrder] = {}
        self._most_materials: int | None = None

    def serves(self, plant: Plant) -> bool:
        """Materials keep their numbers, so a book that has seen many come and go is begun anew."""
        crowded = self._most_materials and len(self.equipment.materials.names) > self._most_materials
        return not crowded and self.equipment.describes(plant)

    def copy(self) -> "OrderCache":
        twin = copy(self)
        twin.equipment = self.equipment.copy()
        return twin

    def jobs(self, plant: Plant, now: int, before: Mapping[Key, PlannedOperation]) -> dict[str, Job]:
        """By id, so that the same plant always gives the same problem."""
        jobs, kept = {}, {}
        for name in sorted(plant.orders):
            order, compiled = plant.orders[name], self._compiled.get(name)
            if compiled is None or compiled.source is not order or not compiled.lasting:
                compiled = compile_order(plant, self.equipment, order, now)
            running = [running_now(plant, order, each, now, before) for each in compiled.running]
            kept[name], jobs[name] = compiled, Job(name, compiled, compiled.paths, running)
        self._compiled = kept
        if self._most_materials is None:
            self._most_materials = 2 * len(self.equipment.materials.names) + _SPARE_MATERIALS
        return jobs

"""Writes the example plants from the simulator's factories: `python examples/write.py`."""

import json
from dataclasses import replace
from pathlib import Path

from reschedd.plant.events import Event, Objective, ProfitWeights, SettingsChange
from reschedd.plant.limits import DAY
from reschedd.sim.factory import FactoryKind, make_factory
from reschedd.wire.events import to_json

HERE = Path(__file__).parent


def dairy() -> list[Event]:
    """Planned for profit, by all seven criteria."""
    settings, *rest = make_factory(80, plant="dairy", kind=FactoryKind.FOOD, load=0.75).events()
    weights = ProfitWeights(
        revenue=1,
        late_penalties=1,
        production=1,
        idle=1,
        waste=1,
        finished_goods=1,
        raw_storage=1,
        period=9 * DAY,
    )
    assert isinstance(settings.payload, SettingsChange)
    return [replace(settings, payload=replace(settings.payload, objective=Objective(profit=weights))), *rest]


def furniture() -> list[Event]:
    return make_factory(30, plant="furniture", kind=FactoryKind.FURNITURE).events()


def files() -> dict[Path, str]:
    plants = {"dairy": dairy(), "furniture": furniture()}
    return {
        HERE / name / f"{name}.jsonl": "".join(f"{json.dumps(to_json(event))}\n" for event in events)
        for name, events in plants.items()
    }


if __name__ == "__main__":
    for path, text in files().items():
        path.write_text(text, encoding="utf-8")

"""Planning once, with no service: what `reschedd.solve` and the command of that name share."""

import math
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

from reschedd.cores import cores
from reschedd.intake.accept import accept_json, accept_proto
from reschedd.intake.instants import parse_instant, parse_zone
from reschedd.intake.sheets.options import DateOrder, DecimalMark, SheetOptions, Unit
from reschedd.intake.sources import Loaded, LocatedEvent, Occasion, in_short, load
from reschedd.planning.plan import Notice, NoticeKind
from reschedd.plant import limits
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import fold
from reschedd.solver import budget, catalog
from reschedd.v1.events_pb2 import Event
from reschedd.v1.plan_pb2 import Plan
from reschedd.wire import plans
from reschedd.wire.refusal import Refused

DEFAULT_SECONDS = 5

File: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = File | Iterable[File | Event | Mapping[str, Any]]


class InputError(ValueError):
    """The input cannot be planned as it is. `refusals` has a line for each event that was refused."""

    def __init__(self, message: str, refusals: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.refusals = tuple(refusals)


@dataclass(frozen=True)
class SearchOptions:
    """How to search. What is None is left to the plant's settings. Raises ValueError."""

    time_limit: float | None
    iterations: int | None
    threads: int | None
    seed: int
    algorithm: str | None
    parameters: Mapping[str, float] | None

    def __post_init__(self) -> None:
        if self.time_limit is not None and self.iterations is not None:
            raise ValueError("give either a time limit or a number of iterations, not both")
        for name, least in (("time_limit", 0), ("iterations", 0), ("threads", 1), ("seed", 0)):
            if (value := getattr(self, name)) is not None and not least <= value < math.inf:
                raise ValueError(f"{name} must be at least {least}, got {value}")
        if self.algorithm is not None:
            catalog.check(self.algorithm, self.parameters or {})
        elif self.parameters:
            raise ValueError("parameters need their algorithm to be named")

    def budget_for(self, plant: Plant) -> budget.Budget:
        if self.iterations is not None:
            return budget.Iterations(self.iterations)
        limits = (self.time_limit, plant.settings.budget, DEFAULT_SECONDS)
        return budget.Seconds(next(limit for limit in limits if limit is not None), time.monotonic)

    def run(
        self,
        plant: Plant,
        now: int,
        refusals: Sequence[str],
        watch: budget.Watch | None = None,
        previous: Plan | None = None,
    ) -> Plan:
        """Plan the plant. The `refusals` become notices, so that a reader can tell that work is missing."""
        from reschedd.planning.solving import solve as best_plan

        # Only its places matter.
        places = previous and Plan(
            plant=plant.id,
            made_at=previous.made_at,
            operations=previous.operations,
            orders=previous.orders,
            holds=previous.holds,
        )
        plan = best_plan(
            plant,
            now,
            self.budget_for(plant),
            threads=self.threads or cores(),
            seed=self.seed,
            algorithm=self.algorithm,
            parameters=self.parameters or None,
            watch=watch,
            previous=None if places is None else plans.from_proto(places),
        )
        refused = (Notice(NoticeKind.REFUSED, "", f"refused, and not planned: {each}") for each in refusals)
        return plans.to_proto(replace(plan, notices=(*refused, *plan.notices)[: limits.NOTICES]))


def one_plant(loaded: Loaded, plant: str | None) -> Plant:
    """Fold the events into a plant. Raises ValueError if they are for several, and `plant` picks none."""
    loaded.keep_plant(plant)
    if len(loaded.plants) > 1:
        raise ValueError(
            f"the events are for several plants ({', '.join(loaded.plants[:10])}): pick one with --plant"
        )
    return fold(placed.event for placed in loaded.events)


def check_previous(plant: Plant, previous: Plan | None) -> None:
    """Raises ValueError unless a planner of this plant can go on from that plan."""
    if previous is None:
        return
    if previous.plant != plant.id:
        raise ValueError(
            f"the plan to go on from is for plant {previous.plant!r}, and the events for {plant.id!r}"
        )
    for step in previous.operations:
        if not (step.HasField("changeover_start") and step.HasField("start") and step.HasField("end")):
            work = f"{step.order}/{step.operation}"
            raise ValueError(f"in the plan to go on from, {work} needs a changeoverStart, a start and an end")


def solve(
    source: Source,
    *,
    now: datetime | str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    seed: int = 0,
    algorithm: str | None = None,
    parameters: Mapping[str, float] | None = None,
    plant: str | None = None,
    from_plan: Plan | None = None,
    timezone: str | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    unit: Literal["seconds", "minutes", "hours", "days"] | None = None,
    encoding: str | None = None,
    on_refusal: Callable[[str], None] | None = None,
) -> Plan:
    """Plan one plant, and return a `reschedd.v1.Plan` that has passed the validator.

    `source` is a file or folder that `reschedd solve` reads, or a list of files and events. An event is a
    `reschedd.v1.Event`, or a dict in its JSON form. The keywords are that command's flags.

    Input that cannot be used raises `InputError`, even if it is a single event. With `on_refusal`, that is
    told of each refused event instead, and the rest is planned. A wrong argument raises `ValueError`.
    """
    parse_zone(timezone)
    search = SearchOptions(time_limit, iterations, threads, seed, algorithm, parameters)
    usual = int(time.time()) if from_plan is None else from_plan.made_at.seconds
    instant = usual if now is None else parse_instant("now", now, timezone)
    options = SheetOptions(
        timezone,
        DateOrder(dates) if dates else None,
        DecimalMark(decimal) if decimal else None,
        Unit(unit) if unit else None,
        encoding,
    )
    try:
        loaded = _load(source, options, Occasion(instant, plant))
        _handle_refusals(loaded, on_refusal)
        state = one_plant(loaded, plant)
        check_previous(state, from_plan)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(str(error)) from None
    from reschedd.solver.warmup import warm_up

    warm_up()  # or loading the kernels would eat the time limit
    return search.run(state, instant, loaded.refusals, previous=from_plan)


def _load(source: Source, options: SheetOptions, occasion: Occasion) -> Loaded:
    items = [source] if isinstance(source, str | os.PathLike | Mapping | Event) else list(source)
    loaded, zone = Loaded(), parse_zone(options.timezone)
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            continue
        try:
            if isinstance(item, Event):
                accepted = accept_proto(item, occasion.now)
            else:
                accepted = accept_json(dict(item) if isinstance(item, Mapping) else item, occasion.now, zone)
            loaded.events.append(LocatedEvent(f"event {number}", accepted.event))
        except Refused as refused:
            loaded.refusals.append(str(refused.refusal.at(f"event {number}")))
    files = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    return load(files, options, occasion, loaded)


def _handle_refusals(loaded: Loaded, on_refusal: Callable[[str], None] | None) -> None:
    if on_refusal and loaded.events:
        for refusal in loaded.refusals:
            on_refusal(refusal)
    elif loaded.refusals:
        raise InputError(in_short(loaded.refusals), loaded.refusals)
    elif not loaded.events:
        raise InputError("there are no events")

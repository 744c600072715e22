"""The facts of one case, indexed for the checker."""

import math
from collections import defaultdict
from zoneinfo import ZoneInfo

from loadtests.checker.times import Json, WorkingWindows, instant, seconds


class CheckedCase:
    def __init__(self, events: list[Json]) -> None:
        def every(kind: str) -> list[Json]:
            return [event[kind] for event in events if kind in event]

        settings = every("settings")[-1]
        self.now = instant(events[0]["time"])
        self.objective: dict[str, float] = settings["objective"]
        self.machines = {machine["id"]: machine for machine in every("machine")}
        self.orders = {order["id"]: order for order in every("order")}
        self.lots = every("materialArrival")
        self.capacities = {resource["id"]: resource.get("capacity", 1) for resource in every("resource")}

        zone = ZoneInfo(settings["timezone"])
        named = {calendar["id"]: WorkingWindows(calendar, zone, self.now) for calendar in every("calendar")}
        named[None] = WorkingWindows(None, zone, self.now)
        self.calendars = {name: named[machine.get("calendar")] for name, machine in self.machines.items()}

        self._changeovers = {
            table["id"]: {(row["from"], row["to"]): seconds(row["duration"]) for row in table["entries"]}
            for table in every("changeovers")
        }
        self._crews = {table["id"]: table.get("resources", []) for table in every("changeovers")}
        self._centers = defaultdict(list)
        for name, machine in self.machines.items():
            self._centers[machine["workCenter"]].append(name)

    def durations(self, step: Json, quantity: float) -> dict[str, int]:
        """The seconds that the step takes on each machine that can run it."""
        return {
            machine: seconds(option["duration"]) + math.ceil(3600 * quantity / option.get("rate", math.inf))
            for option in step["options"]
            for machine in (
                [option["machine"]] if "machine" in option else self._centers[option["workCenter"]]
            )
        }

    def changeover(self, machine: str, before: str | None, after: str | None) -> int:
        return self._changeovers.get(self.machines[machine].get("changeovers"), {}).get((before, after), 0)

    def changeover_crews(self, machine: str) -> list[Json]:
        return list(self._crews.get(self.machines[machine].get("changeovers"), []))

    def release(self, order: Json) -> int:
        return max(self.now, instant(order["release"])) if "release" in order else self.now

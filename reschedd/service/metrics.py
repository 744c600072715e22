"""The Prometheus metrics. A plant's figures come only from the replica that plans it."""

from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from reschedd.api.backend import PlantStatus, Published

SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2.5, 5, 15, 60)
OUTCOMES = ("accepted", "refused", "applied", "duplicate", "failed")
TRIGGERS = ("event", "tick", "search", "duplicate")
STAGES = ("repair", "validation", "search", "publish")


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._events = self._counter(
            "events",
            "Events by outcome: accepted or refused at intake, then applied, duplicate or failed.",
            outcome=OUTCOMES,
        )
        self.plans = self._counter(
            "plans", f"Plans published, after: {', '.join(TRIGGERS)}.", trigger=TRIGGERS
        )
        self.failures = self._counter(
            "planning_failures", f"Failures, in: {', '.join(STAGES)}.", stage=STAGES
        )
        self.search_moves = self._counter("search_moves", "Moves tried by live searches.")
        self.search_seconds = self._counter("search_seconds", "Thread time given to live searches.")
        self.event_to_plan = self._histogram(
            "event_to_plan_seconds", "From the oldest waiting event reaching its plant to a served plan."
        )
        self.repair = self._histogram("repair_seconds", "Time to repair and validate a plan.")
        self.consumer_lag = self._gauge(
            "consumer_lag", "Records not yet stored or folded, by topic.", "topic"
        )
        self.ready = self._gauge("ready", "1 while this replica is ready, else 0.")
        self.journal_troubled = self._gauge(
            "journal_troubled", "1 while the journal takes no writes, else 0."
        )
        self.streams = self._gauge("open_streams", "Open streams of plans.")
        self.what_ifs = self._gauge("running_what_ifs", "What-ifs in progress.")

    def count_events(self, outcome: str, count: int = 1) -> None:
        if count:
            self._events.labels(outcome).inc(count)

    def report_plants(self, plants: Callable[[], list[PlantStatus]], now: Callable[[], float]) -> None:
        self.registry.register(_PlantCollector(plants, now))

    def _counter(self, name: str, meaning: str, **labels: tuple[str, ...]) -> Counter:
        counter = Counter(f"reschedd_{name}", meaning, list(labels), registry=self.registry)
        # A series that starts at 0 lets `increase` see its first step.
        for values in labels.values():
            for value in values:
                counter.labels(value)
        return counter

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"reschedd_{name}", meaning, labels, registry=self.registry)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(f"reschedd_{name}", meaning, buckets=SECONDS, registry=self.registry)


class _PlantCollector(Collector):
    """Reads the plants at each scrape, so a plant that is given up leaves no series behind."""

    def __init__(self, plants: Callable[[], list[PlantStatus]], now: Callable[[], float]) -> None:
        self._plants = plants
        self._now = now

    def collect(self) -> Iterator[GaugeMetricFamily]:
        now = self._now()
        plants = self._plants()
        owned = [status for status in plants if status.owned]
        yield _by_plant(
            "plant_elsewhere",
            "1 for each plant whose plan this replica serves and does not make.",
            {status.plant: 1 for status in plants if status.latest and not status.owned},
        )
        yield GaugeMetricFamily("reschedd_plants", "Plants that this replica plans.", value=len(owned))
        yield _by_plant(
            "plant_troubled",
            "1 while something keeps the plan from being brought up to date, else 0.",
            {status.plant: bool(status.trouble) for status in owned},
        )
        yield _by_plant(
            "plan_lag_seconds",
            "How long the oldest event or tick not yet in the plan has waited. 0 when none waits.",
            {status.plant: status.lag for status in owned},
        )
        figures: dict[str, tuple[str, Callable[[Published], float]]] = {
            "age_seconds": ("Time since the plan was made.", lambda plan: max(0, now - plan.made_at)),
            "cost": ("The plan's cost under the plant's objective.", lambda plan: plan.cost),
            "late_orders": ("Orders planned to end after they are due.", lambda plan: plan.late_orders),
            "operations": ("Operations in the plan.", lambda plan: plan.operations),
            "unscheduled_operations": ("Operations that cannot be planned.", lambda plan: plan.unscheduled),
            "held_operations": ("Unscheduled operations whose order is on hold.", lambda plan: plan.held),
            "notices": ("Things that look wrong in the plant's events.", lambda plan: plan.notices),
        }
        plans = [status.latest for status in owned if status.latest]
        for name, (meaning, figure) in figures.items():
            yield _by_plant(f"plan_{name}", meaning, {plan.plant: figure(plan) for plan in plans})


def _by_plant(name: str, meaning: str, values: dict[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"reschedd_{name}", meaning, labels=["plant"])
    for plant, value in values.items():
        family.add_metric([plant], float(value))
    return family

"""`kill -9` of one of two replicas: how soon its plants have fresh plans, and what those cost."""

import time
from collections.abc import Iterator

from loadtests.kafka.client import KafkaClient
from loadtests.kafka.site import Site
from loadtests.service import ServiceProcess, until
from loadtests.table import Figure
from reschedd.planning.problem.objective import FORWARD_OBJECTIVE
from reschedd.plant.events import NANOS, Event, Material, SettingsChange
from reschedd.plant.settings import HOUR
from reschedd.sim.factory import START, make_factory
from reschedd.v1 import plan_pb2

SUNDAY = START + 6 * 86_400  # Nothing is due to start, so time alone moves no work.
ORDERS = (2_000, 200, 200, 200, 200, 200, 200, 200)
KILLS = 3


def trial(site: Site, seconds: float) -> Iterator[Figure]:
    plants = [f"p{number}" for number in range(len(ORDERS))]
    waits, changes = [], []
    with site.deploy(SUNDAY, replicas=2) as (replicas, kafka):
        for seed, (plant, orders) in enumerate(zip(plants, ORDERS, strict=True)):
            brief = Event(id="budget", plant=plant, time=SUNDAY * NANOS, payload=SettingsChange(budget=1))
            replicas[0].apply([*make_factory(orders, seed, start=SUNDAY, plant=plant).events(), brief])
        for turn in range(KILLS):
            victim, survivor = replicas[turn % 2], replicas[1 - turn % 2]
            if turn:
                survivor.start()
            until(lambda: _at_rest(replicas), 120)
            wait, change = _fail_over(victim, survivor, kafka, f"probe-{turn}")
            waits.append(wait)
            changes.append(change)
    sizes = f"{len(plants)} plants, one of them of 10,000 operations"
    each = ", ".join(f"{wait:.1f}" for wait in waits)
    yield Figure("`kill -9` to fresh plans of all plants", max(waits), "s", 15, f"{each} s; {sizes}")
    yield Figure(
        "Rise in cost of a plan that was taken over", 100 * max(changes), "%", 0, "the worst of them"
    )


def _at_rest(replicas: list[ServiceProcess]) -> bool:
    time.sleep(0.5)  # Looking costs them time.
    owned = [replica.metric("reschedd_plants") for replica in replicas]
    searching = any(plant.searching for replica in replicas for plant in replica.plants().values())
    return all(owned) and sum(owned) == len(ORDERS) and not searching


def _fail_over(
    victim: ServiceProcess, survivor: ServiceProcess, kafka: KafkaClient, name: str
) -> tuple[float, float]:
    """An event that changes no plan goes to each plant at the kill. A fresh plan is one that covers it."""
    before = victim.plants()
    taken = [plant for plant in before if victim.metric("reschedd_plan_operations", plant=plant)]
    lost = {plant: _lasting_cost(victim.plan(plant)) for plant in taken}
    began = time.monotonic()
    victim.kill()
    kafka.send_as_java(
        [Event(id=name, plant=p, time=SUNDAY * NANOS, payload=Material(id=name)) for p in before]
    )
    fresh: dict[str, plan_pb2.Plan] = {}

    def all_fresh() -> bool:
        for plant, summary in survivor.plants().items():
            if summary.position > before[plant].position and plant not in fresh:
                fresh[plant] = survivor.plan(plant)
        return len(fresh) == len(before)

    until(all_fresh, 120)
    wait = time.monotonic() - began
    return wait, max(_lasting_cost(fresh[plant]) / cost - 1 for plant, cost in lost.items())


def _lasting_cost(plan: plan_pb2.Plan) -> float:
    """Without the terms that depend on the plan before, and on each replica's own simulated clock."""
    kpis, weights = plan.kpis, FORWARD_OBJECTIVE
    elapsed = (plan.made_at.seconds - SUNDAY) / HOUR
    return round(kpis.cost - weights.stability * kpis.stability + weights.makespan * elapsed, 8)

"""The faults. Each does its harm, checks what must hold meanwhile, and leaves every replica running."""

import resource
import signal
import time
import zlib
from collections.abc import Callable, Iterator
from random import Random
from typing import Any

import grpc
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from deploy.kafka.broker import Broker
from loadtests.faults.audit import expect
from loadtests.faults.cluster import NODES, frozen
from loadtests.faults.rigs import PATIENCE, ClusterRig, EmbeddedRig, KafkaRig, Rig
from loadtests.service import CHANNEL_OPTIONS, ServiceProcess, suspended, until
from reschedd.journal.kafka import clients, dead_letters, layout
from reschedd.journal.kafka.records import PART_BYTES, partition_of
from reschedd.v1 import scheduler_pb2
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub


def kill(rig: KafkaRig) -> None:
    """The first victim plans a plant. Later ones may be starting, rebalancing or restoring."""
    random = Random(1)
    victim = rig.owner()
    for _ in range(rig.size.repeats):
        time.sleep(random.uniform(0, 1.5 * rig.size.spell))
        victim.kill()
        victim.launch()
        victim = random.choice(rig.replicas)
    for replica in rig.replicas:
        replica.await_ready()


def freeze(rig: KafkaRig) -> None:
    """It wakes with plans in hand for plants that have a new owner."""
    victim = rig.owner()
    with suspended(victim.process.pid):
        time.sleep(rig.size.session_timeout)
        rig.await_fresh_plans()
        time.sleep(rig.size.spell)
    until(lambda: victim.logged("gave up a partition") or not victim.metric("reschedd_plants"), PATIENCE)
    until(lambda: _planned(rig) == rig.size.plants, PATIENCE)


def broker_restart(rig: KafkaRig) -> None:
    rig.broker.stop(signal.SIGKILL)
    try:
        for replica in rig.replicas:
            _await_trouble(replica, "Kafka")
        time.sleep(rig.size.outage)
        for replica in rig.replicas:
            _expect_last_plans(rig, replica)
        ages = sum(replica.metric("reschedd_plan_age_seconds") for replica in rig.replicas)
        expect(ages > rig.size.plants * rig.size.outage, f"the plans' ages add up to only {ages:.0f} s")
    finally:
        rig.broker.start()


def broker_absent_at_start(rig: KafkaRig) -> None:
    for replica in rig.replicas:
        expect(replica.stop() == 0, "a replica did not stop cleanly")
    rig.broker.stop()
    try:
        for replica in rig.replicas:
            replica.launch()
        for replica in rig.replicas:
            replica.await_listening().await_log("waiting for Kafka")
            status, text = replica.get("/readyz")
            expect(status == 503 and "Kafka" in text, f"/readyz said {status} {text}")
            expect(replica.get("/healthz")[0] == 200, "a replica that waits for Kafka must count as alive")
        time.sleep(rig.size.spell)
    finally:
        rig.broker.start()
    for replica in rig.replicas:
        replica.await_ready()


def leave_and_join(rig: KafkaRig) -> None:
    """Every RPC is then put to both replicas, for plants of their own and for the other's."""
    leaver = rig.owner()
    expect(leaver.stop() == 0, "the replica did not stop cleanly")
    rig.await_fresh_plans()
    time.sleep(rig.size.spell)
    leaver.start()
    until(lambda: leaver.metric("reschedd_plants") and _planned(rig) == rig.size.plants, PATIENCE)
    rig.await_fresh_plans()
    for replica in rig.replicas:
        expect(replica.plants().keys() == rig.audits.keys(), "ListPlants lacks a plant")
        for plant in rig.audits:
            _ask_everything(replica, plant)


def deaf_watcher(rig: KafkaRig) -> None:
    """Its connection fills up. The others go on, and when it reads at last it skips to the newest plan."""
    replica, (plant, audit) = rig.replicas[0], next(iter(rig.audits.items()))
    tight = (*CHANNEL_OPTIONS, ("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 1024))
    with grpc.insecure_channel(replica.grpc, tight) as channel:
        request = scheduler_pb2.WatchPlanRequest(plant=plant)
        plans = SchedulerStub(channel).WatchPlan(request, timeout=2 * PATIENCE)
        next(plans)
        before, missed = len(audit.plans), 20 * rig.size.spell
        until(lambda: len(audit.plans) > before + missed, PATIENCE)
        newest = audit.plans[-1].version
        queued = next(count for count, plan in enumerate(plans) if plan.version >= newest)
    expect(queued < missed, f"{queued} plans were kept for a watcher that did not read")


def garbage(rig: KafkaRig) -> None:
    random = Random(1)
    values = [b"", b"{", b"\0\0", b'{"id": 1}', b"[" * 100_000, b" " * (2 * PART_BYTES) + b"{}"]
    values += [random.randbytes(random.randrange(1, 300)) for _ in range(10 * rig.size.repeats)]

    async def produce() -> None:
        async with clients.opened(clients.producer(rig.config, max_request_size=2**22)) as producer:
            for value in values:
                await producer.send_and_wait(rig.config.inputs[0], value, b"plant-0")

    def letters() -> list[bytes | None]:
        return [filed.letter.value for filed in rig.kafka.run(dead_letters.read_all(rig.config))]

    rig.kafka.run(produce())
    until(lambda: len(letters()) >= len(values), PATIENCE)
    expect(letters() == values, "the dead letters are not the garbage, byte for byte")


def mixed_hashes(rig: KafkaRig) -> None:
    """The stream always comes from two kinds of client. This makes sure that they do split a plant."""
    count = rig.config.partitions
    split = [
        plant for plant in rig.audits if partition_of(plant, count) != zlib.crc32(plant.encode()) % count
    ]
    expect(split, "both hashes put every plant in the same partition")
    time.sleep(rig.size.spell)


def solver_exception(rig: KafkaRig) -> None:
    replica = rig.owner()
    rig.solver_switch.touch()
    try:
        until(lambda: replica.metric("reschedd_planning_failures_total"), PATIENCE)
        time.sleep(rig.size.spell)
        _expect_last_plans(rig, replica)
    finally:
        rig.solver_switch.unlink()


def rolling_restart(rig: ClusterRig) -> None:
    for broker in _in_turn(rig):
        broker.stop()
        rig.await_fresh_plans()
        broker.start()


def broker_lost(rig: ClusterRig) -> None:
    for broker in _in_turn(rig):
        broker.stop(signal.SIGKILL)
        _go_on_without_it(rig)
        broker.start()


def broker_silent(rig: ClusterRig) -> None:
    for broker in _in_turn(rig):
        with frozen(broker):
            _go_on_without_it(rig)


def start_beside_silent(rig: ClusterRig) -> None:
    """The replicas are replaced while the first of the brokers that they are given does not answer."""
    with frozen(next(_in_turn(rig))):
        rig.await_fresh_plans()
        for replica in rig.replicas:
            replica.kill()
            replica.launch().await_listening().await_log("ready", PATIENCE)
        rig.await_fresh_plans()


def too_few_in_sync(rig: ClusterRig) -> None:
    """Kafka answers reads and refuses writes. All three copies are asked for, since two are the quorum."""
    broker = next(_in_turn(rig))
    broker.stop()
    try:
        # Only once its partitions have new leaders: one that is elected short of copies refuses reads too.
        rig.await_fresh_plans()
        time.sleep(rig.size.spell)
        rig.kafka.run(_require_in_sync(rig, NODES))
        for replica in rig.replicas:
            _await_trouble(replica, "min.insync.replicas")
            expect(replica.metric("reschedd_journal_troubled"), "the journal does not count as troubled")
            _expect_last_plans(rig, replica)
        inputs = rig.config.inputs[0]
        until(
            lambda: sum(each.metric("reschedd_consumer_lag", topic=inputs) for each in rig.replicas), PATIENCE
        )
    finally:
        broker.start()
        rig.kafka.run(_require_in_sync(rig, layout.quorum(NODES)))
    until(lambda: not any(each.metric("reschedd_journal_troubled") for each in rig.replicas), PATIENCE)


def full_disk(rig: EmbeddedRig) -> None:
    """No file can grow. A limit on the process stands in for the disk, as mounting one takes root."""
    _limit_files(rig, max(file.stat().st_size for file in rig.data.iterdir()))


def read_only_disk(rig: EmbeddedRig) -> None:
    """Every write fails, also to files that are open, as when the system remounts a failing disk."""
    _limit_files(rig, 0)


def kill_embedded(rig: EmbeddedRig) -> None:
    random = Random(1)
    for _ in range(rig.size.repeats):
        time.sleep(random.uniform(0, rig.size.spell / 4))
        rig.replicas[0].kill()
        rig.replicas[0].start()


ON_KAFKA: list[Callable[[KafkaRig], None]] = [
    mixed_hashes,
    garbage,
    deaf_watcher,
    solver_exception,
    leave_and_join,
    kill,
    freeze,
    broker_restart,
    broker_absent_at_start,
]
ON_CLUSTER: list[Callable[[ClusterRig], None]] = [
    rolling_restart,
    broker_lost,
    broker_silent,
    start_beside_silent,
    too_few_in_sync,
]
EMBEDDED: list[Callable[[EmbeddedRig], None]] = [full_disk, read_only_disk, kill_embedded]


def _planned(rig: KafkaRig) -> float:
    return sum(replica.metric("reschedd_plants") for replica in rig.replicas)


def _in_turn(rig: ClusterRig) -> Iterator[Broker]:
    """Between them they lead every partition, coordinate every group and transaction, and are controller."""
    for broker in rig.cluster.brokers[: rig.size.repeats]:
        rig.cluster.await_whole(PATIENCE)
        rig.await_fresh_plans()
        yield broker


async def _require_in_sync(rig: ClusterRig, copies: int) -> None:
    wanted = layout.own_topics(rig.config, rig.config.partitions)[rig.config.journal]
    settings = {**wanted.settings, **wanted.tuning, "min.insync.replicas": str(copies)}
    async with clients.opened(clients.admin(rig.config)) as admin:
        await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, rig.config.journal, settings)])


def _go_on_without_it(rig: ClusterRig) -> None:
    """Twice, since a replica may meet the loss only later, at its group's or its transaction's next step."""
    for _ in range(2):
        rig.await_fresh_plans()
        time.sleep(rig.size.spell)


def _await_trouble(replica: ServiceProcess, words: str) -> None:
    until(lambda: all(words in summary.trouble for summary in replica.plants().values()), PATIENCE)


def _expect_last_plans(rig: Rig, replica: ServiceProcess) -> None:
    for plant in rig.audits:
        expect(replica.plan(plant).operations, f"the last plan of {plant} is not served")


def _limit_files(rig: EmbeddedRig, size: int) -> None:
    replica = rig.replicas[0]
    before = resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        _await_trouble(replica, "cannot write to the data folder")
        time.sleep(rig.size.spell)
        _expect_last_plans(rig, replica)
    finally:
        resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE, before)


def _ask_everything(replica: ServiceProcess, plant: str) -> None:
    def ask(method: str, **fields: Any) -> Any:
        request = getattr(scheduler_pb2, f"{method}Request")(plant=plant, **fields)
        return getattr(replica.stub, method)(request, timeout=PATIENCE)

    youngest = max(replica.plan(plant).orders, key=lambda result: _age_rank(result.order)).order
    expect(ask("GetDispatchList").machines, f"{plant} has an empty dispatch list")
    expect(ask("ExplainOrder", order=youngest).summary, f"order {youngest} of {plant} is not explained")
    held = {"order": {"id": youngest, "state": "ORDER_STATE_HELD"}}
    unscheduled = ask("WhatIf", events=[held], budget={"nanos": 10**7}).plan.unscheduled
    expect(youngest in {each.order for each in unscheduled}, f"a what-if on {plant} did not hold {youngest}")


def _age_rank(order: str) -> int:
    """The stream's latest order is the one that it will cancel last."""
    return int(order.removeprefix("new-")) if order.startswith("new-") else -1

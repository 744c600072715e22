"""What faults are done to: replicas on Kafka, or one process on its data folder, with a stream and audits."""

import itertools
import threading
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from sqlite3 import connect
from typing import NamedTuple, Self

import grpc
from aiokafka import ConsumerRecord

from deploy.kafka.broker import HOST, Broker, free_port
from loadtests.faults.audit import Audit, Broken, Pauses, expect
from loadtests.faults.cluster import Cluster
from loadtests.faults.stream import Send, Stream
from loadtests.kafka.client import KafkaClient
from loadtests.service import CHANNEL_OPTIONS, ServiceProcess, until
from reschedd.journal.custody import readable
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import Joiner, is_ours
from reschedd.journal.protocol import Checkpoint
from reschedd.journal.sqlite.database import FILE_NAME
from reschedd.plant.events import Event
from reschedd.sim.factory import make_factory
from reschedd.v1 import plan_pb2, scheduler_pb2
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub
from reschedd.wire.events import decode, to_proto

PATIENCE = 90.0
_RECONNECTING = (*CHANNEL_OPTIONS, ("grpc.max_reconnect_backoff_ms", 500))


class Size(NamedTuple):
    plants: int
    orders: int  # of each plant
    rate: float  # events a second, over all plants
    session_timeout: float
    checkpoint_interval: float
    repeats: int  # of a fault that strikes at random
    spell: float  # seconds for which a fault lasts
    outage: float  # seconds for which the broker is away


FULL = Size(4, 40, 20, session_timeout=6, checkpoint_interval=3, repeats=20, spell=10, outage=45)
SHORT = Size(2, 8, 15, session_timeout=3, checkpoint_interval=1, repeats=1, spell=1, outage=0)


class Rig(ABC):
    """As a context it runs with its plants loaded. A replica keeps its address through restarts."""

    def __init__(self, folder: Path, size: Size, replicas: int, **flags: object) -> None:
        self.size = size
        self.solver_switch = folder / "solver-is-broken"
        env = {
            "PYTHONPATH": str(Path(__file__).with_name("broken_solver")),
            "SWITCH": str(self.solver_switch),
        }
        flags |= {"threads": 1, "budget": 0.05, "checkpoint_interval": size.checkpoint_interval}
        self.replicas = [
            ServiceProcess(folder / f"replica-{number}", env=env, grpc=f"{HOST}:{free_port()}", **flags)
            for number in range(replicas)
        ]
        self.audits = {f"plant-{number}": Audit(f"plant-{number}") for number in range(size.plants)}
        self.watched: list[dict[str, list[plan_pb2.Plan]]] = []  # for each replica, by plant
        self._pauses = Pauses()
        self._stubs: list[SchedulerStub] = []
        self._turns = itertools.count()
        self._stack = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._stack = stack
            for replica in self.replicas:
                stack.callback(replica.launch().kill)
                self._connect(replica)
            for replica in self.replicas:
                replica.await_ready()
            now = int(time.time())
            factories = [
                make_factory(self.size.orders, seed, start=now, plant=plant)
                for seed, plant in enumerate(self.audits)
            ]
            self.stream = stack.enter_context(closing(Stream(factories, self._open(), self.size.rate)))
            self.stream.add([event for factory in factories for event in factory.events()])
            self.audit()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def endure(self, fault: Callable[[Self], None]) -> float:
        """Do a fault while the stream flows, then audit. Raises `Broken`.

        Gives the most seconds for which a plant had no new plan at any watcher.
        """
        self.stream.resume()
        try:
            self.await_fresh_plans()
            self._pauses.begin()
            fault(self)
            self.await_fresh_plans()
            pause = self._pauses.longest
        finally:
            self.stream.pause()
        self.audit()
        for replica in self.replicas:
            raised = [line for line in replica.output.splitlines() if "Traceback" in line]
            expect(
                all("on purpose" in line for line in raised), f"a replica logged an exception: {raised[-1:]}"
            )
        return pause

    def await_fresh_plans(self) -> None:
        """Wait until every plant has a plan that takes in an event made after this call."""
        began = time.time_ns()

        def is_fresh(audit: Audit) -> bool:
            covered = audit.plans[-1].position if audit.plans else 0
            return any(event.time > began and place <= covered for place, event in audit.entries[::-1])

        self._await("a fresh plan of every plant", lambda: all(map(is_fresh, self.audits.values())))

    def audit(self) -> None:
        self._await("every event to be acknowledged", lambda: self.stream.settled)
        for plant, audit in self.audits.items():
            self._audit_plant(audit, [event for event in self.stream.acknowledged if event.plant == plant])

    def _audit_plant(self, audit: Audit, acknowledged: list[Event]) -> None:
        plant = audit.plant
        self._await(f"the events of {plant} in the journal", lambda: not audit.lacks(acknowledged))
        last = audit.entries[-1][0]
        self._await(f"a plan of {plant} at {last}", lambda: audit.plans and audit.plans[-1].position >= last)
        audit.check_plans(until=audit.entries[-1][0])
        self._await(f"a checkpoint of {plant}", lambda: self._newest_checkpoint(plant).position >= last)
        audit.check_state(self._newest_checkpoint(plant), acknowledged)
        for watched in self.watched:
            self._audit_watcher(audit, watched[plant], last)

    def _audit_watcher(self, audit: Audit, seen: list[plan_pb2.Plan], last: int) -> None:
        self._await(f"a watcher of {audit.plant} to catch up", lambda: seen and seen[-1].position >= last)
        seen = list(seen)
        versions = [plan.version for plan in seen]
        expect(
            versions == sorted(set(versions)), f"{audit.plant}: a watcher saw versions go back: {versions}"
        )
        self._await("the last plan seen to be recorded", lambda: audit.plans[-1].version >= versions[-1])
        recorded = {plan.version: plan for plan in list(audit.plans)}
        strays = [plan.version for plan in seen if recorded.get(plan.version) != plan]
        expect(not strays, f"{audit.plant}: a watcher saw plans that are not on record: {strays}")

    def _await(self, what: str, look: Callable[[], object]) -> None:
        try:
            until(look, PATIENCE)
        except TimeoutError:
            logs = "\n".join(replica.output[-3_000:] for replica in self.replicas)
            raise Broken(f"waited {PATIENCE:g} s for {what}. The replicas' logs end:\n{logs}") from None

    def _connect(self, replica: ServiceProcess) -> None:
        channel = grpc.insecure_channel(str(replica.flags["grpc"]), _RECONNECTING)
        self._stubs.append(SchedulerStub(self._stack.enter_context(channel)))
        self.watched.append({plant: [] for plant in self.audits})
        for plant, seen in self.watched[-1].items():
            threading.Thread(
                target=_watch, args=(self._stubs[-1], plant, seen, self._pauses), daemon=True
            ).start()

    def _publish(self, events: Sequence[Event]) -> list[int] | None:
        """The positions that the next replica in turn gives, if it answers."""
        stub = self._stubs[next(self._turns) % len(self._stubs)]
        request = scheduler_pb2.PublishEventsRequest(events=map(to_proto, events))
        try:
            positions = [result.position for result in stub.PublishEvents(request, timeout=3).results]
        except grpc.RpcError:
            return None
        return positions if all(positions) else None

    @abstractmethod
    def _open(self) -> list[Send]:
        """Begin to fill the audits, and give the ways in."""

    @abstractmethod
    def _newest_checkpoint(self, plant: str) -> Checkpoint: ...


class ReplicatedRig(Rig):
    def __init__(self, folder: Path, size: Size, brokers: str) -> None:
        prefix = f"faults-{uuid.uuid4().hex[:8]}"
        self.config = KafkaConfig(brokers, prefix, (f"{prefix}.orders",), partitions=size.plants)
        self._joiner = Joiner()
        super().__init__(
            folder,
            size,
            replicas=2,
            kafka=brokers,
            kafka_prefix=prefix,
            kafka_partitions=self.config.partitions,
            kafka_session_timeout=size.session_timeout,
        )

    def owner(self) -> ServiceProcess:
        """A replica that plans at least one plant."""
        return until(lambda: next((each for each in self.replicas if each.metric("reschedd_plants")), None))

    def _open(self) -> list[Send]:
        self.kafka = self._stack.enter_context(closing(KafkaClient(self.config)))
        self.kafka.tap(self.config.journal, self._note_entry)
        self.kafka.tap(self.config.plans, self._note_plan)
        return [
            self.kafka.send_as_java,
            self.kafka.send_as_librdkafka,
            lambda some: bool(self._publish(some)),
        ]

    def _note_entry(self, record: ConsumerRecord) -> None:
        if is_ours(record):
            self.audits[record.key.decode()].entries.append((record.offset + 1, decode(record.value)))

    def _note_plan(self, record: ConsumerRecord) -> None:
        if (whole := self._joiner.add(record)) and whole.value:
            self.audits[whole.key.decode()].plans.append(plan_pb2.Plan.FromString(whole.value))

    def _newest_checkpoint(self, plant: str) -> Checkpoint:
        time.sleep(0.1)  # Each look makes a consumer.
        return self.kafka.checkpoint(plant) or Checkpoint(0, b"", b"")


class KafkaRig(ReplicatedRig):
    def __init__(self, folder: Path, size: Size, broker: Broker) -> None:
        self.broker = broker
        super().__init__(folder, size, broker.address)


class ClusterRig(ReplicatedRig):
    def __init__(self, folder: Path, size: Size, cluster: Cluster) -> None:
        self.cluster = cluster
        # The audit's own reader also waits for new leaders, and trimming must not overtake it meanwhile.
        super().__init__(folder, size._replace(checkpoint_interval=15), cluster.address)


class EmbeddedRig(Rig):
    """With no plans topic, the plans audited are those that a watcher sees."""

    def __init__(self, folder: Path, size: Size) -> None:
        self.data = folder / "data"
        super().__init__(folder, size, replicas=1, data=self.data)

    def _open(self) -> list[Send]:
        for plant, audit in self.audits.items():
            audit.plans = self.watched[0][plant]
        return [self._send]

    def _send(self, events: Sequence[Event]) -> bool:
        positions = self._publish(events)
        for position, event in zip(positions or (), events, strict=False):
            self.audits[event.plant].entries.append((position, event))
        return bool(positions)

    def _newest_checkpoint(self, plant: str) -> Checkpoint:
        with closing(connect(f"{(self.data / FILE_NAME).as_uri()}?mode=ro", uri=True)) as db:
            blobs = [blob for (blob,) in db.execute("SELECT blob FROM checkpoints WHERE plant = ?", (plant,))]
        return next((saved.checkpoint for saved in readable(plant, blobs)), Checkpoint(0, b"", b""))


def _watch(stub: SchedulerStub, plant: str, seen: list[plan_pb2.Plan], pauses: Pauses) -> None:
    with suppress(ValueError):  # The channel was closed.
        while True:
            with suppress(grpc.RpcError):
                for plan in stub.WatchPlan(scheduler_pb2.WatchPlanRequest(plant=plant)):
                    if plan not in seen[-1:]:  # Each new stream starts with the latest again.
                        seen.append(plan)
                        pauses.note(plan)
            time.sleep(0.2)

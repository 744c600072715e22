"""Membership of the consumer group that says which replica should own which journal partitions.

The group only suggests. What keeps two owners apart is the fence in `tenure`.
"""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.protocol import ConsumerProtocolMemberAssignment, ConsumerProtocolMemberMetadata

from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.protocol import Unavailable


def share_out(partitions: Iterable[int], held: Mapping[str, Collection[int]]) -> dict[str, list[int]]:
    """Even shares that move as few partitions as possible, since each move is a restore."""
    free = set(partitions)
    least, larger = divmod(len(free), len(held))
    members = sorted(held, key=lambda member: (-len(held[member]), member))
    quotas = {member: least + (rank < larger) for rank, member in enumerate(members)}
    shares = {}
    for member in reversed(members):  # Of two claims, the larger is likelier to be out of date.
        shares[member] = sorted(free.intersection(held[member]))[: quotas[member]]
        free.difference_update(shares[member])
    for member in members:
        extra = sorted(free)[: quotas[member] - len(shares[member])]
        shares[member] += extra
        free.difference_update(extra)
    return shares


class _Assignor:
    """aiokafka's own sticky assignor keeps its state in the class, where all consumers share it."""

    name = "reschedd-sticky"

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._held: list[int] = []

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolMemberMetadata(0, list(topics), " ".join(map(str, self._held)).encode())

    def assign(self, cluster: Any, members: Mapping[str, Any]) -> dict[str, Any]:
        held = {member: [int(n) for n in (told.user_data or b"").split()] for member, told in members.items()}
        shares = share_out(cluster.partitions_for_topic(self._topic) or (), held)
        return {
            member: ConsumerProtocolMemberAssignment(0, [(self._topic, share)], b"")
            for member, share in shares.items()
        }

    def on_assignment(self, assignment: Any) -> None:
        self._held = [partition.partition for partition in assignment.partitions()]


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        config: KafkaConfig,
        before_rebalance: Callable[[], Awaitable[None]],
        assigned: Callable[[set[int]], None],
    ) -> None:
        self._config = config
        self._before_rebalance = before_rebalance
        self._assigned = assigned
        self._assignor = _Assignor(config.journal)
        self._consumer: AIOKafkaConsumer | None = None

    async def run(self) -> None:
        await clients.persist(self._config, "joining the group", self._attend)

    async def commit(self, positions: Mapping[int, int]) -> None:
        """Show progress to Kafka's lag tools. Restores do not use these offsets."""
        if self._consumer is None:
            raise Unavailable("not a member of the group")
        async with asyncio.timeout(clients.REQUEST_SECONDS):
            await self._consumer.commit({self._partition(n): offset for n, offset in positions.items()})

    async def confirm(self, number: int) -> None:
        """Raise unless the group still counts this replica in: one that was frozen may not know yet."""
        if self._consumer is None or self._partition(number) not in self._consumer.assignment():
            raise Unavailable(f"partition {number} is not assigned to this replica")
        async with asyncio.timeout(clients.REQUEST_SECONDS):
            offset = await self._consumer.committed(self._partition(number))
        await self.commit({number: offset or 0})

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        """Every rebalance revokes everything, and gives most of it back. So planning goes on meanwhile."""
        if revoked:
            await self._before_rebalance()

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        assert self._consumer
        self._consumer.pause(*assigned)  # Each tenure reads with a consumer of its own.
        self._assigned({partition.partition for partition in assigned})

    def _partition(self, number: int) -> TopicPartition:
        return TopicPartition(self._config.journal, number)

    async def _attend(self) -> None:
        member = clients.group_member(
            self._config,
            self._config.plant_group,
            partition_assignment_strategy=[self._assignor],
            auto_offset_reset="latest",
        )
        async with clients.opened(member):
            self._consumer = member
            try:
                member.subscribe([self._config.journal], listener=self)
                while True:
                    await member.getmany(timeout_ms=5_000)  # A member that does not poll is thrown out.
            finally:
                self._consumer = None

"""How long records have waited in the input topics and the journal, whichever replica should read them.

It compares the topics' ends with the groups' committed offsets, through clients of its own. So it also
shows a reader that is stuck without an error, and a partition that nobody reads.
"""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient

from reschedd.journal.backlog import Backlog
from reschedd.journal.kafka import clients, mends
from reschedd.journal.kafka.config import KafkaConfig

PAUSE_SECONDS = 2.0


class Unread:
    def __init__(self, config: KafkaConfig) -> None:
        self._config = config
        self._backlogs: dict[TopicPartition, Backlog] = defaultdict(Backlog)
        self.ends: dict[TopicPartition, int] = {}

    @property
    def seconds(self) -> dict[str, float]:
        """The longest wait in each topic."""
        waits = dict.fromkeys((*self._config.inputs, self._config.journal), 0.0)
        for partition, backlog in self._backlogs.items():
            waits[partition.topic] = max(waits[partition.topic], backlog.seconds)
        return waits

    async def run(self) -> None:
        config = self._config
        while True:
            await asyncio.sleep(PAUSE_SECONDS)
            with suppress(*clients.TRANSIENT):  # The journal's own probe reports an outage.
                async with (
                    clients.opened(clients.admin(config)) as admin,
                    clients.opened(clients.consumer(config)) as asker,
                ):
                    while True:
                        await self._sample(admin, asker, config.plant_group, [config.journal])
                        await self._sample(admin, asker, config.intake_group, config.inputs)
                        await asyncio.sleep(PAUSE_SECONDS)

    async def _sample(
        self, admin: AIOKafkaAdminClient, asker: AIOKafkaConsumer, group: str, topics: Sequence[str]
    ) -> None:
        async with asyncio.timeout(clients.REQUEST_SECONDS):
            partitions = list(await mends.replicas_in_sync(asker, topics))
            for gone in [each for each in self._backlogs if each.topic in topics and each not in partitions]:
                del self._backlogs[gone]
            if not partitions:
                return
            committed = await admin.list_consumer_group_offsets(group)
            starts = await asker.beginning_offsets(partitions)
            self.ends |= await asker.end_offsets(partitions)
        for each in partitions:
            done = max(starts[each], committed[each].offset if each in committed else 0)
            self._backlogs[each].sample(done, self.ends[each])

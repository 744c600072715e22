"""Moves the records of the input topics to the journal, or to the dead letters.

An offset is committed only after its record is in one of the two. So a crash repeats records, which the
fold recognises, and loses none.
"""

import asyncio
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from functools import partial

import structlog
from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition, errors

from reschedd.intake.records import Record
from reschedd.journal.background import until_one_fails
from reschedd.journal.kafka import clients, mends
from reschedd.journal.kafka.journal import KafkaJournal
from reschedd.journal.protocol import DeadLetter
from reschedd.service.gate import Gate
from reschedd.service.metrics import Metrics
from reschedd.wire.refusal import Refusal

log = structlog.get_logger()

BATCH_RECORDS = 2_500
MOST_UNFOLDED = 50_000  # Past this, a flood waits in the input topics and the journal stays short.
_COMMIT_SECONDS = 1.0
_WARNING_SECONDS = 10.0


class Intake(ConsumerRebalanceListener):  # type: ignore[misc]
    _consumer: AIOKafkaConsumer

    def __init__(self, journal: KafkaJournal, gate: Gate, metrics: Metrics) -> None:
        self._journal = journal
        self._config = journal.config
        self._gate = gate
        self._metrics = metrics
        self._in_hand = asyncio.Lock()
        self._next: dict[TopicPartition, int] = {}  # All before these offsets is stored.
        self._committed: dict[TopicPartition, int] = {}
        self._unstored: dict[TopicPartition, int] = {}  # Like `_next`, but it outlasts a failed consumer.
        self._ends: dict[TopicPartition, int] = {}
        self._warned_at = -_WARNING_SECONDS

    async def run(self) -> None:
        """Feed the journal, which must have started, until cancelled. Raises `Unusable`.

        After any other failure it goes on from the committed offsets.
        """
        self._metrics.consumer_lag.labels(self._config.journal).set_function(lambda: self._journal.lag)
        for topic in self._config.inputs:
            self._metrics.consumer_lag.labels(topic).set_function(partial(self._lag, topic))
        await clients.persist(self._config, "reading the input topics", self._attend)

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        async with self._in_hand:
            await self._commit()
            self._next, self._committed = {}, {}

    def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        self._unstored = {each: offset for each, offset in self._unstored.items() if each in assigned}

    def _lag(self, topic: str) -> int:
        """How many of a topic's records are not stored yet, fetched or not."""
        return sum(
            max(offset, self._ends.get(each, 0), self._journal.unread.ends.get(each, 0)) - offset
            for each, offset in self._unstored.items()
            if each.topic == topic
        )

    async def _attend(self) -> None:
        if self._journal.away:
            return
        self._next, self._committed = {}, {}
        self._consumer = clients.group_member(
            self._config,
            self._config.intake_group,
            fetch_max_wait_ms=500,
            metadata_max_age_ms=30_000,  # How soon a new topic or partition is found.
        )
        async with clients.opened(self._consumer):
            self._consumer.subscribe(self._config.inputs, listener=self)
            try:
                await until_one_fails(self._move_records, self._keep_up)
            finally:
                await self._commit()

    async def _move_records(self) -> None:
        while True:
            while self._journal.lag > MOST_UNFOLDED:  # noqa: ASYNC110 (the lag is itself polled)
                await asyncio.sleep(0.1)
            batches = await self._fetch()
            reached = mends.known_positions(self._consumer)  # Unlike offsets, they pass transaction markers.
            self._ends = {each: self._consumer.last_stable_offset(each) or 0 for each in reached}
            self._unstored = reached | {each: batch[0].offset for each, batch in batches.items() if batch}
            async with self._in_hand:
                if records := [_record(each) for batch in batches.values() for each in batch]:
                    await self._store(records)
                self._next = self._unstored = reached

    async def _fetch(self) -> Mapping[TopicPartition, Sequence[ConsumerRecord]]:
        """The next records. Where an offset is gone it starts at the first, and logs what was skipped."""
        while True:
            try:
                return dict(await self._consumer.getmany(timeout_ms=5_000, max_records=BATCH_RECORDS))
            except errors.NoOffsetForPartitionError as error:
                await self._consumer.seek_to_beginning(*error.args)
            except errors.OffsetOutOfRangeError as error:
                ((partition, offset),) = error.args[0].items()
                await self._consumer.seek_to_beginning(partition)
                _report_gap(partition, offset, await self._consumer.position(partition))

    async def _store(self, records: Sequence[Record]) -> None:
        events, letters = [], []
        for record, verdict in zip(records, await self._judge(records), strict=True):
            if isinstance(verdict, Refusal):
                letters.append(_letter(record, verdict))
            else:
                events.append(verdict)
        if events:
            await self._journal.append(events)
            self._metrics.count_events("accepted", len(events))
        if letters:
            await self._journal.reject(letters)
            self._metrics.count_events("refused", len(letters))
            self._warn_of(letters[0])

    async def _judge(self, records: Sequence[Record]) -> Sequence[tuple[str, bytes] | Refusal]:
        """A verdict on each record. One that makes the checks raise is refused alone."""
        try:
            return await self._gate.screen_records(records)
        except clients.TRANSIENT:
            raise
        except Exception as error:
            if len(records) > 1:
                return [verdict for record in records for verdict in await self._judge([record])]
            log.exception("a record could not be checked", topic=records[0].topic, offset=records[0].offset)
            return [Refusal("", f"the record could not be checked: {error!r}")]

    def _warn_of(self, letter: DeadLetter) -> None:
        if time.monotonic() - self._warned_at >= _WARNING_SECONDS:
            self._warned_at = time.monotonic()
            log.warning("records are going to the dead letters", topic=letter.source, reason=letter.reason)

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(_COMMIT_SECONDS)
            await self._commit()

    async def _commit(self) -> None:
        """Commit the offsets of what is stored. After a failure, records are only read again."""
        fresh = dict(self._next.items() - self._committed.items())
        with suppress(*clients.TRANSIENT):
            if fresh:
                async with asyncio.timeout(self._config.session_timeout / 3):
                    await self._consumer.commit(fresh)
                self._committed |= fresh


def _report_gap(partition: TopicPartition, offset: int, start: int) -> None:
    where = log.bind(topic=partition.topic, partition=partition.partition)
    if offset < start:
        where.error(
            "records expired before they were read: send the plants' data again", records=start - offset
        )
    else:
        where.warning("an input topic was replaced or cut short: reading it from its start", offset=offset)


def _record(record: ConsumerRecord) -> Record:
    return Record(
        record.topic,
        record.partition,
        record.offset,
        record.timestamp,
        record.key,
        record.value,
        record.headers,
    )


def _letter(record: Record, refusal: Refusal) -> DeadLetter:
    return DeadLetter(
        value=record.value,
        reason=str(refusal.at("")),
        source=record.topic,
        refused_at=int(time.time()),
        key=record.key,
        headers=tuple(record.headers),
        partition=record.partition,
        offset=record.offset,
        timestamp_ms=record.timestamp_ms,
    )

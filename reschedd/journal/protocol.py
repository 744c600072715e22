"""What the SQLite and Kafka journals both do, and what they ask of the replica that runs the plants.

A journal gives each plant to one owner at a time, always in this order:

    take ─ deliver* ─ resume ─ (deliver | checkpoint)* ─ release

When a plant is removed, every replica is then told to `forget` it.

Events, plans, state and memory are bytes here: the journal keeps them and never looks inside.
"""

from collections.abc import AsyncIterator, Mapping, Sequence
from typing import NamedTuple, Protocol


class JournalError(Exception):
    """The message says what is wrong and what to do, in words for an operator."""


class Unavailable(JournalError):
    """Kafka is away or the disk takes no more. The write may or may not have happened; retrying is safe."""


class Deposed(JournalError):
    """This replica no longer owns the plant. The write must be dropped, and a `release` follows."""


class Unusable(JournalError):
    """The store cannot be used as it is, and waiting will not help. The service must not go on."""


class NewerFormat(Unusable):
    """A later release wrote this. It is left untouched."""


class Entry(NamedTuple):
    """A serialized `Event` and its place. A plant's positions rise from 1 or more, with gaps."""

    position: int
    event: bytes


class Checkpoint(NamedTuple):
    """A plant with every entry up to and including `position` folded in."""

    position: int
    state: bytes
    memory: bytes


class StoredPlan(NamedTuple):
    """A serialized `Plan`, with the two of its fields that the journal needs."""

    version: int
    position: int
    data: bytes


class Handover(NamedTuple):
    """What earlier owners left. The plan may be newer than the checkpoint."""

    checkpoint: Checkpoint | None = None
    plan: StoredPlan | None = None
    version: int = 0  # Every plan published from now on must have a higher version.


class DeadLetter(NamedTuple):
    """Something refused, with its bytes intact."""

    value: bytes | None
    reason: str
    source: str  # The topic it came from, or the name of the RPC.
    refused_at: int  # Epoch seconds.
    key: bytes | None = None
    headers: tuple[tuple[str, bytes | None], ...] = ()
    partition: int | None = None
    offset: int | None = None
    timestamp_ms: int | None = None


class Owner(Protocol):
    """The replica's side. Calls about one plant never overlap, but for `checkpoint` with `deliver`."""

    async def take(self, plant: str, handover: Handover) -> None:
        """Load the plant, but do not plan yet.

        Raise `NewerFormat` for a checkpoint from a later release. After any other exception the journal
        calls again with an older checkpoint, or with none.
        """

    async def deliver(self, plant: str, entries: Sequence[Entry]) -> None:
        """Fold the next entries, each of which comes once. Waiting here slows intake down."""

    async def resume(self, plant: str) -> None:
        """The plant has caught up with the journal: plan it from now on."""

    async def checkpoint(self, plant: str) -> Checkpoint:
        """The plant as it stands. The journal asks now and then, and before an orderly release."""

    async def release(self, plant: str) -> None:
        """Stop planning the plant. Its last plan may still be served until `observe` brings a newer one."""

    def observe(self, plant: str, plan: StoredPlan) -> None:
        """Another owner published this. Versions rise from call to call."""

    def forget(self, plant: str) -> None:
        """The plant is removed: serve and count it no more. It may be one that this replica never knew."""


class Journal(Protocol):
    """One ordered, durable log per plant, with its checkpoints and its last plan."""

    @property
    def trouble(self) -> str | None:
        """Why the journal is not ready or takes no writes at present; None when all is well."""

    @property
    def stranded(self) -> Mapping[str, str]:
        """Plants that cannot be restored, and why. Their entries are kept, and they are not taken."""

    @property
    def acknowledged(self) -> Mapping[str, int]:
        """The position of the last event that this process has stored for each plant that is not removed."""

    @property
    def unread_seconds(self) -> Mapping[str, float]:
        """For each Kafka topic that events wait in, how long the oldest has waited for any replica."""

    async def start(self, owner: Owner) -> None:
        """Open the store and hand over this replica's plants. Waits for an absent broker; may be cancelled.

        Raises `Unusable`.
        """

    async def failure(self) -> JournalError:
        """Wait until the journal has stopped for good, and say why. Normally this never returns."""

    async def stop(self) -> None:
        """Checkpoint and release every plant, and close, in bounded time. Safe after a failed `start`."""

    async def append(self, events: Sequence[tuple[str, bytes]]) -> list[int]:
        """Store (plant, serialized `Event`) pairs durably, in order, and return their positions.

        They reach the plant's owner, here or elsewhere, through `deliver`. Raises `Unavailable`.
        """

    async def publish(self, plant: str, plan: StoredPlan) -> None:
        """Record a plan. Serve it only once this returns: then no later owner can go below its version.

        Raises `Deposed` or `Unavailable`; either way the version is used up.
        """

    async def remove(self, plant: str) -> None:
        """Delete all that is stored of a plant, whoever owns it. A later event starts an empty namesake.

        That one's positions and versions go on above the old ones. Returns once this replica has been told
        to `forget` the plant. Raises `Unavailable`.
        """

    async def archive(self, plant: str, slot: int, data: bytes | None) -> None:
        """Keep bytes in a numbered slot of a plant, or empty it. Raises `Deposed` or `Unavailable`."""

    async def archived(self, plant: str) -> dict[int, bytes]:
        """What `archive` has kept, by slot, whoever owns the plant. Raises `Unavailable`."""

    async def reject(self, letters: Sequence[DeadLetter]) -> None:
        """Store dead letters durably. Raises `Unavailable`."""

    def history(self, plant: str, after: int, until: int) -> AsyncIterator[Checkpoint | Sequence[Entry]]:
        """What brings a read-only copy of a plant from position `after` (0: nothing yet) to `until`.

        It serves questions about plants owned elsewhere. A checkpoint, if one comes, is first, replaces the
        copy, and may lie beyond `until`. Raises `Unavailable`.
        """

"""The client, with a method for each call of the service."""

import re
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal, Self, TypeAlias

import grpc
from google.protobuf import json_format
from google.protobuf.duration_pb2 import Duration
from google.protobuf.timestamp_pb2 import Timestamp

from reschedd.client.channel import DEFAULT_SERVER, ClientError, Tls, explain_failure, open_channel
from reschedd.v1 import scheduler_pb2 as calls
from reschedd.v1.events_pb2 import Event
from reschedd.v1.plan_pb2 import Plan
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub

EventLike: TypeAlias = Event | Mapping[str, Any]
"""An event, as a message or in JSON form."""

_BATCH_EVENTS = 2_000
_BATCH_BYTES = 2 << 20
_RECONNECT_SECONDS = 1.0
# A what-if's events may lack these, and whether others may is for the service to say.
_STAND_INS = {"id": "-", "plant": "-", "time": "2199-01-01T00:00:00Z"}
_TOKEN = re.compile(r"[\x21-\x7e]+")


@dataclass(frozen=True)
class Receipt:
    """What became of some events: one result for each, in their order."""

    results: tuple[calls.EventResult, ...]
    positions: Mapping[str, int]  # by plant: pass it to `Client.plan` to read these events back

    @property
    def refused(self) -> tuple[calls.EventResult, ...]:
        return tuple(result for result in self.results if result.refusal)

    @property
    def ineffective(self) -> tuple[calls.EventResult, ...]:
        """Accepted, but known to have changed nothing. The `note` of each says why."""
        return tuple(result for result in self.results if result.note)


@dataclass(frozen=True)
class Exported:
    """A plant as events, which `Client.publish` and `reschedd.solve` take, and the plan made from them."""

    events: tuple[Event, ...]
    plan: Plan | None
    made_at: Timestamp  # by the service's clock


class Client:
    """A blocking connection to a service.

    Threads may share it. A call that fails, or takes over `timeout` seconds, raises `ClientError`.
    """

    def __init__(
        self,
        server: str = DEFAULT_SERVER,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        timeout: float = 60,
    ) -> None:
        if token and not _TOKEN.fullmatch(token):
            raise ValueError("a token must be ASCII text without spaces or line breaks")
        self.server, self.timeout = server, timeout
        self._metadata = (("authorization", f"Bearer {token}"),) if token else ()
        self._channel = open_channel(server, tls)
        self._stub = SchedulerStub(self._channel)
        self._closed = threading.Event()

    def close(self) -> None:
        self._closed.set()
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def publish(self, events: Iterable[EventLike], *, await_effects: bool = True) -> Receipt:
        """Send events, and return once the journal holds the accepted ones. After a failure, send all again.

        Without `await_effects`, a replica that does not plan the plant answers sooner, and gives no effects.
        """
        results: list[calls.EventResult] = []
        positions: dict[str, int] = {}
        for batch in _batches(events):
            request = calls.PublishEventsRequest(
                events=[event for event in batch if isinstance(event, Event)], await_effects=await_effects
            )
            with self._calling():
                answers = iter(self._stub.PublishEvents(request, self.timeout, self._metadata).results)
            for event in batch:
                results.append(next(answers) if isinstance(event, Event) else event)
                if isinstance(event, Event) and not results[-1].refusal:
                    positions[event.plant] = max(positions.get(event.plant, 0), results[-1].position)
        return Receipt(tuple(results), positions)

    def plan(self, plant: str, *, position: int = 0) -> Plan:
        """The latest plan, once it takes in the plant's journal up to `position`."""
        request = calls.GetPlanRequest(plant=plant, position=position)
        with self._calling():
            return self._stub.GetPlan(request, self.timeout, self._metadata)

    def watch(self, plant: str, *, on_outage: Callable[[ClientError], None] | None = None) -> Iterator[Plan]:
        """The latest plan, then each newer one. Once it has had a plan, it outlasts restarts of the service,
        and tells `on_outage` of each."""
        last: Plan | None = None
        connected = False
        while True:
            try:
                for plan in self._stream(plant):
                    connected = True
                    if last is None or _is_newer(plan, last):
                        last = plan
                        yield plan
                raise ClientError(grpc.StatusCode.UNAVAILABLE, f"{self.server} ended the stream")
            except ClientError as error:
                if last is None or error.code is not grpc.StatusCode.UNAVAILABLE:
                    raise
                if connected and on_outage:
                    on_outage(error)
            connected = False
            if self._closed.wait(_RECONNECT_SECONDS):
                raise ClientError(grpc.StatusCode.CANCELLED, "the client is closed")

    def plants(self) -> calls.ListPlantsResponse:
        with self._calling():
            return self._stub.ListPlants(calls.ListPlantsRequest(), self.timeout, self._metadata)

    def dispatch_list(
        self, plant: str, *, machine: str = "", shop: str = "", resource: str = "", limit: int = 10
    ) -> calls.DispatchList:
        """What runs now, and up to `limit` jobs that follow, for a machine, shop or resource, or for all."""
        request = calls.GetDispatchListRequest(
            plant=plant, machine=machine, shop=shop, resource=resource, limit=limit
        )
        with self._calling():
            return self._stub.GetDispatchList(request, self.timeout, self._metadata)

    def explain(self, plant: str, order: str) -> calls.Explanation:
        request = calls.ExplainOrderRequest(plant=plant, order=order)
        with self._calling():
            return self._stub.ExplainOrder(request, self.timeout, self._metadata)

    def what_if(
        self, plant: str, events: Iterable[EventLike], *, time_limit: float | None = None
    ) -> calls.WhatIfResponse:
        """Plans a copy of the plant with these events, which need no `id`, `plant` or `time`."""
        request = calls.WhatIfRequest(plant=plant)
        for event in map(_as_message, events):
            if not isinstance(event, Event):
                raise ClientError(grpc.StatusCode.INVALID_ARGUMENT, event.refusal)
            request.events.append(event)
        if time_limit is not None:
            request.budget.FromTimedelta(timedelta(seconds=time_limit))
        with self._calling():
            return self._stub.WhatIf(request, self.timeout + (time_limit or 0), self._metadata)

    def accept(self, answer: calls.WhatIfResponse) -> calls.AcceptWhatIfResponse:
        """Makes a what-if's events real and its plan live. Fails with ABORTED if the plant has moved on."""
        request = calls.AcceptWhatIfRequest(plant=answer.plan.plant, proposal=answer.proposal)
        with self._calling():
            return self._stub.AcceptWhatIf(request, self.timeout, self._metadata)

    def load(
        self, plant: str, *, by: Literal["shift", "day", "week"] = "day", count: int = 0
    ) -> calls.LoadReport:
        """Work against open time for `count` intervals, by default to the plan's end, and the bottlenecks."""
        if by not in ("shift", "day", "week"):
            raise ValueError(f"by must be 'shift', 'day' or 'week', got {by!r}")
        interval = calls.LoadInterval.Value(f"LOAD_INTERVAL_{by.upper()}")
        request = calls.GetLoadRequest(plant=plant, interval=interval, count=count)
        with self._calling():
            return self._stub.GetLoad(request, self.timeout, self._metadata)

    def review(
        self,
        plant: str,
        *,
        start: datetime | None = None,
        end: datetime | None = None,
        tolerance: timedelta | None = None,
        with_operations: bool = False,
    ) -> calls.Review:
        """What was planned against what happened, by default over the last seven days."""
        request = calls.GetReviewRequest(
            plant=plant,
            start=_stamp("start", start),
            end=_stamp("end", end),
            tolerance=None if tolerance is None else Duration(seconds=int(tolerance.total_seconds())),
            with_operations=with_operations,
        )
        with self._calling():
            return self._stub.GetReview(request, self.timeout, self._metadata)

    def past_plan(self, plant: str, at: datetime) -> Plan:
        """The last plan kept at or before a time."""
        request = calls.GetPastPlanRequest(plant=plant, at=_stamp("at", at))
        with self._calling():
            return self._stub.GetPastPlan(request, self.timeout, self._metadata)

    def export(self, plant: str, *, with_plan: bool = False) -> Exported:
        request = calls.ExportPlantRequest(plant=plant, with_plan=with_plan)
        with self._calling():
            parts = list(self._stub.ExportPlant(request, self.timeout, self._metadata))
        return Exported(
            tuple(event for part in parts for event in part.events),
            parts[-1].plan if with_plan else None,
            parts[0].made_at,
        )

    def remove_plant(self, plant: str, *, confirm: str) -> None:
        """Deletes the plant with its events and plans, for good. `confirm` is its id once more."""
        request = calls.RemovePlantRequest(plant=plant, confirm=confirm)
        with self._calling():
            self._stub.RemovePlant(request, self.timeout, self._metadata)

    def remove(
        self, plant: str, kind: Literal["product", "calendar", "changeovers"], name: str
    ) -> calls.EventResult:
        """Removes one product, calendar or table of changeovers, by an event that outranks its definition."""
        if kind not in ("product", "calendar", "changeovers"):
            raise ValueError(f"kind must be 'product', 'calendar' or 'changeovers', got {kind!r}")
        exported = self.export(plant)
        defined = [each for each in exported.events if each.HasField(kind) and getattr(each, kind).id == name]
        if not defined or getattr(defined[-1], kind).removed:
            raise ClientError(grpc.StatusCode.NOT_FOUND, f"plant {plant!r} has no {kind} {name!r}")
        nanos = max(defined[-1].time.ToNanoseconds() + 1, exported.made_at.ToNanoseconds())
        event = Event(id=f"remove-{nanos}", plant=plant)
        event.time.FromNanoseconds(nanos)
        json_format.ParseDict({kind: {"id": name, "removed": True}}, event)
        if (result := self.publish([event]).results[0]).refusal:
            raise ClientError(grpc.StatusCode.INVALID_ARGUMENT, result.refusal)
        return result

    def _stream(self, plant: str) -> Iterator[Plan]:
        stream = self._stub.WatchPlan(calls.WatchPlanRequest(plant=plant), metadata=self._metadata)
        try:
            with self._calling():
                yield from stream
        finally:
            stream.cancel()

    @contextmanager
    def _calling(self) -> Iterator[None]:
        try:
            yield
        except grpc.RpcError as error:
            raise explain_failure(error, self.server) from None


def _stamp(name: str, moment: datetime | None) -> Timestamp | None:
    if moment is not None and moment.utcoffset() is None:
        raise ValueError(f"{name} needs a time zone, got {moment}")
    return None if moment is None else Timestamp(seconds=int(moment.timestamp()))


def _is_newer(plan: Plan, last: Plan) -> bool:
    """Whether `plan` follows `last`.

    A replica that lags serves an older plan. A service that began afresh counts its versions anew.
    """
    return plan.version > last.version or plan.made_at.seconds > last.made_at.seconds


def _as_message(event: EventLike) -> Event | calls.EventResult:
    """The message, or the refusal of JSON that is not one."""
    if isinstance(event, Event):
        return event
    try:
        return json_format.ParseDict(dict(event), Event())
    except json_format.ParseError:
        return _in_any_spelling(event)


def _in_any_spelling(document: Mapping[str, Any]) -> Event | calls.EventResult:
    """Read an event as the service reads JSON from Kafka.

    That reader is slow to import, so protobuf's own is tried first.
    """
    from reschedd.intake.json_events import from_json
    from reschedd.wire.events import to_proto
    from reschedd.wire.refusal import Refused

    absent = {name: value for name, value in _STAND_INS.items() if document.get(name) is None}
    try:
        message = to_proto(from_json({**document, **absent}, None))
    except Refused as refused:
        refusal = refused.refusal
        return calls.EventResult(id=str(document.get("id", "")), refusal=str(refusal), field=refusal.field)
    for name in absent:
        message.ClearField(name)  # type: ignore[arg-type]
    return message


def _batches(events: Iterable[EventLike]) -> Iterator[list[Event | calls.EventResult]]:
    batch: list[Event | calls.EventResult] = []
    size = 0
    for event in map(_as_message, events):
        if batch and (len(batch) == _BATCH_EVENTS or size + event.ByteSize() > _BATCH_BYTES):
            yield batch
            batch, size = [], 0
        batch.append(event)
        size += event.ByteSize()
    if batch:
        yield batch

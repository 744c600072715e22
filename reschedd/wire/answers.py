"""The answers to questions about a plan, as the contract's messages."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.reports.dispatch_list import DispatchList
from reschedd.planning.reports.explain import Explanation
from reschedd.planning.reports.load.report import LoadReport
from reschedd.planning.reports.review.report import PeriodReview
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.plant.events import NANOS, Event, Payload
from reschedd.plant.limits import LAST_INSTANT
from reschedd.v1 import events_pb2
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire import plans
from reschedd.wire.columns import encode
from reschedd.wire.events import to_proto

_PART_BYTES: Final = 1 << 20


def dispatch_list_to_proto(dispatch_list: DispatchList) -> pb.DispatchList:
    return pb.DispatchList.FromString(encode(pb.DispatchList, dispatch_list))


def explanation_to_proto(explanation: Explanation) -> pb.Explanation:
    return pb.Explanation.FromString(encode(pb.Explanation, explanation))


def what_if_to_proto(result: WhatIfResult) -> pb.WhatIfResponse:
    message = pb.WhatIfResponse.FromString(encode(pb.WhatIfResponse, replace(result, proposal=b"")))
    message.proposal = result.proposal
    return message


def load_to_proto(report: LoadReport) -> pb.LoadReport:
    bare = tuple(each._replace(remedies=()) for each in report.bottlenecks)
    message = pb.LoadReport.FromString(encode(pb.LoadReport, replace(report, bottlenecks=bare)))
    for target, bottleneck in zip(message.bottlenecks, report.bottlenecks, strict=True):
        for remedy in bottleneck.remedies:
            target.remedies.add(text=remedy.text, events=map(supposed_event, remedy.payloads))
    return message


def review_to_proto(review: PeriodReview) -> pb.Review:
    return pb.Review.FromString(encode(pb.Review, review))


def supposed_event(payload: Payload) -> events_pb2.Event:
    """An event for a what-if: with no id, plant or time, which the service fills in."""
    message = to_proto(Event(id="-", plant="-", time=LAST_INSTANT * NANOS, payload=payload))
    for name in ("id", "plant", "time"):
        message.ClearField(name)
    return message


def export_parts(events: Iterable[Event], plan: Plan | None, now: float) -> Iterator[pb.ExportPlantResponse]:
    """At least one, and the plan alone in the last."""
    part, size = pb.ExportPlantResponse(), 0
    part.made_at.FromNanoseconds(round(now * NANOS))
    for message in map(to_proto, events):
        if size and size + message.ByteSize() > _PART_BYTES:
            yield part
            part, size = pb.ExportPlantResponse(), 0
        part.events.append(message)
        size += message.ByteSize()
    yield part
    if plan:
        yield pb.ExportPlantResponse(plan=plans.to_proto(plan))

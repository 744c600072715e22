"""The bodies that the page posts, where both a report and a what-if use them."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from reschedd.plant import limits
from reschedd.plant.values import Id, Instant
from reschedd.v1 import events_pb2 as pb

Stoppage = Annotated[int, Field(gt=0, le=limits.DURATION)]


class Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class PinForm(Form):
    order: Id
    operation: Id
    machine: Id | None = None
    start: Instant | None = None
    removed: bool = False

    def event(self) -> pb.Event:
        pin = pb.Pin(
            order=self.order, operation=self.operation, machine=self.machine or "", removed=self.removed
        )
        if self.start is not None:
            pin.start.FromSeconds(self.start)
        return pb.Event(pin=pin)

"""The rules that a plan must keep, and a breach of one."""

from dataclasses import dataclass
from enum import StrEnum


class Rule(StrEnum):
    VANISHED = "vanished"  # unfinished work is neither planned nor unscheduled with a reason
    NOT_WANTED = "not_wanted"  # unknown, finished, closed or held work is planned, or work is listed twice
    MACHINE = "machine"
    SINGLE_SHOP = "single_shop"
    PAST = "past"
    RELEASE = "release"
    PRECEDENCE = "precedence"
    WORKING_TIME = "working_time"
    CALENDAR = "calendar"
    UNINTERRUPTIBLE = "uninterruptible"
    STARTED = "started"
    OVERLAP = "overlap"
    CHANGEOVER = "changeover"
    RESOURCE = "resource"
    STOCK = "stock"
    PIN = "pin"
    ORDER_END = "order_end"
    MAX_WAIT = "max_wait"
    HOLD = "hold"
    TRANSFER = "transfer"
    LOAD = "load"


@dataclass(frozen=True, slots=True)
class Violation:
    rule: Rule
    order: str
    operation: str
    detail: str

    def __str__(self) -> str:
        where = f"order {self.order}" + (f", operation {self.operation}" if self.operation else "")
        return f"{self.rule}: {where} {self.detail}"

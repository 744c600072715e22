"""A plant's state as bytes, for checkpoints.

After a magic word and a version comes zlib, whose checksum catches damage, over lines of JSON: first the
ledgers, then pairs. A pair is a payload's kind with the stamps and ids of the events that carried it, and
the payload; or the name of a long ledger, and some of its entries. No line holds the GIL for long.
The payloads' field names are the contract's, so they are as stable as it is.
"""

import json
import zlib
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any, Final

from pydantic import TypeAdapter

from reschedd.plant.events import KINDS, Payload
from reschedd.plant.fold.timeline import Fact
from reschedd.plant.snapshot import ClosedOrder
from reschedd.plant.state import Ledgers, PlantState
from reschedd.wire.build import adapter

MAGIC: Final = b"reschedd-state"
VERSION: Final = 2
"""Format 2 only adds to format 1, so one reader takes both. Its number keeps older releases from trying."""

_LONG_LEDGERS: Final = {
    "order_tombstones": dict[str, ClosedOrder],
    "lot_tombstones": dict[str, int],
    "exported_orders": dict[str, int],
}
_ENTRIES_A_LINE: Final = 1_000


class NewerFormatError(Exception):
    """A later release wrote it. It is not damaged, so leave it as it is."""


class CorruptStateError(ValueError):
    """The bytes are damaged, or not a state at all."""


@cache
def _ledgers() -> TypeAdapter[Ledgers]:
    return TypeAdapter(Ledgers)


@cache
def _long_ledger(ledger: str) -> TypeAdapter[Any]:
    return TypeAdapter(_LONG_LEDGERS[ledger])


def dump(state: PlantState) -> bytes:
    facts, ledgers = state.dump()
    lines = [
        _ledgers().dump_json(replace(ledgers, order_tombstones={}, lot_tombstones={}, exported_orders={}))
    ]
    for ledger in _LONG_LEDGERS:
        entries = iter(getattr(ledgers, ledger).items())
        while some := dict(islice(entries, _ENTRIES_A_LINE)):
            lines += [json.dumps([ledger, []]).encode(), _long_ledger(ledger).dump_json(some)]
    carriers: dict[int, list[Fact[Payload]]] = {}
    for fact in facts:
        carriers.setdefault(id(fact.payload), []).append(fact)
    for same in carriers.values():
        kind = KINDS[type(same[0].payload)]
        lines.append(json.dumps([kind, [(*fact.stamp, fact.id) for fact in same]]).encode())
        lines.append(adapter(kind).dump_json(same[0].payload, exclude_defaults=True))
    return MAGIC + bytes([VERSION]) + zlib.compress(b"\n".join(lines), 1)


def restore(data: bytes) -> PlantState:
    version = data[len(MAGIC)] if data.startswith(MAGIC) and len(data) > len(MAGIC) else 0
    if version > VERSION:
        raise NewerFormatError(f"the state has format {version}, and this release reads up to {VERSION}")
    if not version:
        raise CorruptStateError("the bytes are not a plant's state")
    try:
        return _state(zlib.decompress(data[len(MAGIC) + 1 :]).split(b"\n"))
    except (zlib.error, ValueError, KeyError, TypeError) as error:
        raise CorruptStateError(f"the plant's state is damaged: {error}") from error


def _state(lines: list[bytes]) -> PlantState:
    ledgers = _ledgers().validate_json(lines[0])
    facts: list[Fact[Payload]] = []
    for head, body in zip(lines[1::2], lines[2::2], strict=True):
        kind, carriers = json.loads(head)
        if kind in _LONG_LEDGERS:
            getattr(ledgers, kind).update(_long_ledger(kind).validate_json(body))
        else:
            payload = adapter(kind).validate_json(body)
            facts += [Fact((time, received), name, payload) for time, received, name in carriers]
    return PlantState.restore(sorted(facts, key=lambda fact: fact.stamp), ledgers)

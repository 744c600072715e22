"""A planner's memory as bytes: a format number, then a compressed JSON header and the arrays it describes."""

import json
import struct
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, Final, TypeAlias

import numpy as np

from reschedd.planning.problem.frame import Frame, Placement
from reschedd.planning.rescheduling.warm_start import Memory, UnreadableMemory
from reschedd.solver.model.trails import Axis, Trail

FORMAT: Final = 1
_PREFIX: Final = struct.Struct("<4sH")
_MAGIC: Final = b"RSWM"
_RETIRED_TRAILS: Final = ("auto/plans", "auto/rule")  # in older checkpoints; nothing reads them

Unsearched: TypeAlias = Mapping[str, int]
"""Orders that no finished search has seen, with the time at which each was first planned."""


def to_bytes(memory: Memory | None, unsearched: Unsearched) -> bytes:
    header: dict[str, Any] = {"unsearched": dict(unsearched)}
    arrays: list[Any] = []
    if memory:
        frame = memory.frame
        header["frame"] = [frame.now, frame.steps, frame.orders, frame.machines]
        header["best"] = memory.best is not None
        header["trails"] = [(trail.name, trail.axes) for trail in memory.trails]
        arrays += [frame.order_marks, frame.machine_marks, *memory.published, *(memory.best or ())]
        for trail in memory.trails:
            arrays += [*trail.keys, trail.levels]
    arrays = [array.astype("<f8" if array.dtype.kind == "f" else "<i8") for array in arrays]
    header["arrays"] = [(array.dtype.str, len(array)) for array in arrays]
    body = b"".join([json.dumps(header).encode(), b"\n", *(array.tobytes() for array in arrays)])
    return _PREFIX.pack(_MAGIC, FORMAT) + zlib.compress(body, 1)


def from_bytes(data: bytes) -> tuple[Memory | None, Unsearched]:
    if len(data) < _PREFIX.size or not data.startswith(_MAGIC):
        raise UnreadableMemory("this is not a planner's memory")
    if (found := _PREFIX.unpack_from(data)[1]) != FORMAT:
        raise UnreadableMemory(f"the planner's memory has format {found}, and this release reads {FORMAT}")
    try:
        text, _, body = zlib.decompress(data[_PREFIX.size :]).partition(b"\n")
        header = json.loads(text)
        return _memory(header, _arrays(header, body)) if "frame" in header else None, header["unsearched"]
    except (zlib.error, ValueError, KeyError, TypeError, StopIteration) as fault:
        raise UnreadableMemory(f"the planner's memory is damaged: {fault}") from fault


def _arrays(header: dict[str, Any], body: bytes) -> Iterator[Any]:
    offset = 0
    for dtype, count in header["arrays"]:
        array = np.frombuffer(body, dtype, count, offset)
        offset += array.nbytes
        yield array.copy()


def _memory(header: dict[str, Any], arrays: Iterator[Any]) -> Memory:
    now, steps, orders, machines = header["frame"]
    frame = Frame(now, [tuple(step) for step in steps], orders, machines, next(arrays), next(arrays))
    published = Placement(next(arrays), next(arrays))
    best = Placement(next(arrays), next(arrays)) if header["best"] else None
    trails = []
    for name, axes in header["trails"]:
        keys, levels = tuple([next(arrays) for _ in axes]), next(arrays)
        if name not in _RETIRED_TRAILS:
            trails.append(Trail(name, tuple(map(Axis, axes)), keys, levels))
    return Memory(frame, published, best, tuple(trails))

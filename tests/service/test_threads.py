import asyncio
import gc
import threading
import time
import weakref
from collections import Counter
from unittest.mock import Mock

import pytest

from reschedd.service.searching import Searching
from reschedd.service.threads import BUSY_REPAIRS, WHAT_IF_TURN, SolverThreads, Stint, off_loop


@pytest.fixture
async def threads():
    threads = SolverThreads(1)
    yield threads
    threads.close()


def recording(turns, name, last=60, seconds=0.001):
    """A search that notes each of its slices, until `last` have been run by all."""

    def step(lane, spent):
        turns.append(name)
        time.sleep(seconds)
        return len(turns) < last

    return Stint(step, lanes=1, seconds=60)


async def test_a_repair_does_not_wait_for_a_running_slice(threads):
    begun, repaired = threading.Event(), threading.Event()
    outcomes = []

    def step(lane, spent):
        begun.set()
        outcomes.append(repaired.wait(10))
        return False

    search = asyncio.create_task(threads.run(Stint(step, lanes=1, seconds=60)))
    await asyncio.to_thread(begun.wait)
    await threads.call(repaired.set)
    await search
    assert outcomes == [True]


async def test_a_stint_that_is_left_frees_its_caller_but_not_its_lane():
    begun, may_end, turns = threading.Event(), threading.Event(), []

    def slow(lane, spent):
        begun.set()
        may_end.wait(10)
        turns.append("first")
        return True

    pair, first = SolverThreads(2), Stint(slow, lanes=1, seconds=60)
    running = asyncio.create_task(pair.run(first))
    await asyncio.to_thread(begun.wait)
    pair.leave(first)
    await running
    following = asyncio.create_task(pair.run(recording(turns, "second", last=2), after=first))
    await asyncio.sleep(0.02)
    assert turns == []
    may_end.set()
    await following
    pair.close()
    assert turns == ["first", "second"]


async def test_searches_share_thread_time_however_long_their_slices(threads):
    turns = []
    short, long = recording(turns, "short"), recording(turns, "long", seconds=0.005)
    longest = 0.0

    def timed(step):
        def run(lane, spent):
            nonlocal longest
            began = time.perf_counter()
            more = step(lane, spent)
            longest = max(longest, time.perf_counter() - began)
            return more

        return run

    short.step, long.step = timed(short.step), timed(long.step)
    await asyncio.gather(threads.run(short), threads.run(long))
    # The less served always goes next, so they differ by a slice, and by one more at each end.
    assert abs(short.spent - long.spent) <= 3 * longest + 0.01


async def test_a_what_if_gets_one_turn_in_ten_while_live_searches_wait(threads):
    turns = []
    await asyncio.gather(
        threads.run(recording(turns, "live", last=100)),
        threads.run(recording(turns, "what-if", last=100), live=False),
    )
    first = turns.index("what-if")
    assert Counter(turns[first : first + 5 * WHAT_IF_TURN]) == {"what-if": 5, "live": 45}


async def test_no_more_slices_run_at_once_than_there_are_threads():
    threads, running, seen = SolverThreads(2), [], []

    def step(lane, spent):
        running.append(lane)
        time.sleep(0.002)
        seen.append(len(running))
        running.pop()
        return len(seen) < 40

    await asyncio.gather(*(threads.run(Stint(step, lanes=2, seconds=60)) for _ in range(3)))
    threads.close()
    assert max(seen) == 2


async def test_frequent_repairs_keep_a_core_free_until_they_end(monkeypatch):
    monkeypatch.setattr("reschedd.service.threads.BUSY_SECONDS", 600)
    threads, running, seen = SolverThreads(2), [], []

    def step(lane, spent):
        running.append(lane)
        time.sleep(0.002)
        seen.append(len(running))
        running.pop()
        if len(seen) == 20:
            monkeypatch.setattr("reschedd.service.threads.BUSY_SECONDS", 0)
        return len(seen) < 1000 and seen[-1] < 2

    for _ in range(BUSY_REPAIRS):
        await threads.call(int)
    await threads.run(Stint(step, lanes=2, seconds=60))
    threads.close()
    assert (max(seen[:20]), max(seen)) == (1, 2)


async def test_chores_go_one_by_one_only_while_repairs_are_frequent(threads, monkeypatch):
    monkeypatch.setattr("reschedd.service.threads.BUSY_SECONDS", 600)
    monkeypatch.setattr("reschedd.service.threads.CHORE_SECONDS", 600)
    await threads.chore_turn()
    for _ in range(BUSY_REPAIRS):
        await threads.call(int)
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(threads.chore_turn(), 0.01)


async def test_an_exception_in_a_slice_reaches_only_its_own_search(threads):
    turns = []
    outcomes = await asyncio.gather(
        threads.run(Stint(lambda lane, spent: 1 / 0, lanes=1, seconds=60)),
        threads.run(recording(turns, "other", last=5)),
        return_exceptions=True,
    )
    assert isinstance(outcomes[0], ZeroDivisionError)
    assert outcomes[1] is None
    assert len(turns) == 5


@pytest.mark.parametrize("way", ["call", "run", "off_loop"])
async def test_a_cancelled_caller_waits_for_the_work_that_has_begun(threads, way):
    begun, ended = threading.Event(), threading.Event()

    def work(*_):
        begun.set()
        time.sleep(0.03)
        ended.set()
        return True

    ways = {"call": threads.call, "off_loop": off_loop, "run": lambda step: threads.run(Stint(step, 1, 60))}
    task = asyncio.create_task(ways[way](work))
    await asyncio.to_thread(begun.wait)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert ended.is_set()


async def test_a_search_that_is_over_is_freed_without_the_garbage_collector():
    threads, search = SolverThreads(1), Mock(spec=["step", "proven"], proven=True)
    searching = Searching(threads, 1.0)
    gc.disable()
    try:
        await searching.advance(search)
        threads.close()
        kept = weakref.ref(searching)
        del searching
        assert kept() is None
    finally:
        gc.enable()

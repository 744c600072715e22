"""The solver threads, shared by all plants: repairs first, then searches in fair turns, what-ifs last."""

import asyncio
import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import TypeVar

Result = TypeVar("Result")
Task = Callable[[], None]

BYTES_IN_PLACE = 2_048
CLOSE_SECONDS = 5.0
STALL_SECONDS = 0.1
LOOP_ROUNDS = 12  # About what a call takes from its arrival to its answer.
BUSY_REPAIRS = 5
BUSY_SECONDS = 0.15
"""While so many repairs have begun in so short a time, the event loop needs a core between them too."""
CHORE_SECONDS = 0.04
WHAT_IF_TURN = 10
"""A what-if gets one turn in this many against live searches, or a busy service would never answer it."""


class Stint:
    """A stretch of one search, run in slices until it has had `seconds` of thread time or is stopped.

    `step(lane, spent)` runs one slice and says whether there is more to do. A lane never runs twice at once.
    """

    def __init__(self, step: Callable[[int, float], bool], lanes: int, seconds: float) -> None:
        self.step = step
        self.lanes = lanes
        self.seconds = seconds
        self.spent = 0.0
        self.free_lanes = deque(range(lanes))
        self.stopped = False
        self.error: Exception | None = None
        self.ended: Future[None] = Future()
        self.caller: asyncio.Future[None] | None = None  # resolved when `run` is to return


class SolverThreads:
    """`count` threads search. One more does the repairs, so a repair never waits for a slice.

    Repairs are mostly Python, so two at once would only hand the interpreter back and forth. They run in
    turn, and only a turn that stalls lets the next begin beside it.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._loop = asyncio.get_running_loop()
        self._lock = threading.RLock()
        self._repair_wanted = threading.Condition(self._lock)
        self._slice_wanted = threading.Condition(self._lock)
        self._repairs: deque[Task] = deque()
        self._searches: list[Stint] = []
        self._what_ifs: deque[Task | Stint] = deque()
        self._shares: dict[Stint, float] = {}
        self._slices_running = self._repairs_running = self._repairs_taken = 0
        self._repairs_begun = deque([-math.inf] * BUSY_REPAIRS, BUSY_REPAIRS)
        self._next_chore = 0.0
        self._watchdog: asyncio.TimerHandle | None = None
        self._turns_since_what_if = 0
        self._closed = False
        self._threads = [_thread(self._repair), *(_thread(self._search) for _ in range(count))]

    def fair_lanes(self) -> int:
        """How many threads a search that starts now can expect."""
        return max(1, self.count // (len(self._searches) + 1))

    async def chore_turn(self) -> None:
        """Wait before a chore, such as a checkpoint, if repairs are frequent.

        Chores fall due for all plants at once. Then they go one by one, so that no repair waits for many.
        """
        if self._is_busy():
            now = time.monotonic()
            self._next_chore = max(self._next_chore, now) + CHORE_SECONDS
            await asyncio.sleep(self._next_chore - now)

    async def call(self, function: Callable[[], Result], *, live: bool = True) -> Result:
        """Run `function` ahead of every search, or, if it is not `live`, in a what-if's turn."""
        future: Future[Result] = Future()
        with self._lock:
            (self._repairs if live else self._what_ifs).append(partial(_settle, future, function))
            (self._repair_wanted if live else self._slice_wanted).notify()
            if live and self._watchdog is None:
                self._watch_repairs()
        return await _outcome(future)

    async def run(self, stint: Stint, *, live: bool = True, after: Stint | None = None) -> None:
        """Give the stint its turns. When this ends none of its slices is running, unless it was left.

        `after` is the same search's stint before, whose last slices may still have the lanes.
        """
        if after and after.caller and not after.ended.done():
            await _woken_by(after.ended)
        stint.ended.set_running_or_notify_cancel()
        with self._lock:
            if stint.stopped:
                return
            # A newcomer starts level with the least served, so it neither owes nor is owed.
            self._shares[stint] = min((self._shares[other] for other in self._searches), default=0.0)
            (self._searches if live else self._what_ifs).append(stint)
            self._slice_wanted.notify(stint.lanes)
        stint.caller = _woken_by(stint.ended)
        await _wait(stint.caller, stint.ended, on_cancel=partial(self.stop, stint))
        if stint.ended.done():
            stint.ended.result()

    def stop(self, stint: Stint) -> None:
        """End the stint after the slices that are running."""
        with self._lock:
            self._retire(stint)

    def leave(self, stint: Stint) -> None:
        """Stop the stint, and have `run` return at once, so that a repair need not wait for its slices."""
        self.stop(stint)
        if stint.caller:
            _wake(stint.caller)

    def close(self) -> None:
        """Block until the threads have ended, or for `CLOSE_SECONDS`."""
        with self._lock:
            self._closed = True
            self._repair_wanted.notify_all()
            self._slice_wanted.notify_all()
        deadline = time.monotonic() + CLOSE_SECONDS
        for thread in self._threads:
            thread.join(deadline - time.monotonic())

    def _watch_repairs(self, taken_before: int = -1) -> None:
        """Start a spare thread for the repairs that a long one has held up."""
        with self._lock:
            if self._repairs and self._repairs_taken == taken_before:
                _thread(self._repair_while_alone)
            waiting, taken = bool(self._repairs), self._repairs_taken
        self._watchdog = self._loop.call_later(STALL_SECONDS, self._watch_repairs, taken) if waiting else None

    def _repair(self) -> None:
        while not self._closed:
            with self._lock:
                self._repair_wanted.wait_for(lambda: self._repairs or self._closed)
            self._repair_while_alone()

    def _repair_while_alone(self) -> None:
        """Run repairs until none waits, or another thread has begun one too."""
        taken = None
        while True:
            with self._lock:
                if not self._repairs or taken not in (None, self._repairs_taken):
                    self._slice_wanted.notify(max(0, self._free_threads()))
                    return
                task = self._repairs.popleft()
                taken = self._repairs_taken = self._repairs_taken + 1
                self._repairs_running += 1
                self._repairs_begun.append(time.monotonic())
            task()
            if self._repairs:
                _let_catch_up(self._loop)
            with self._lock:
                self._repairs_running -= 1

    def _search(self) -> None:
        while True:
            with self._lock:
                while (task := self._next_task()) is None:
                    if self._closed:
                        return
                    self._slice_wanted.wait()
                self._slices_running += 1
                if self._free_threads() > 0 and any(stint.free_lanes for stint in self._searches):
                    self._slice_wanted.notify()  # The one that a busy spell has left asleep.
            task()
            del task  # An idle thread must not keep a plant alive.
            with self._lock:
                self._slices_running -= 1

    def _is_busy(self) -> bool:
        return bool(self._repairs) or time.monotonic() < self._repairs_begun[0] + BUSY_SECONDS

    def _free_threads(self) -> int:
        """How many more slices may run. Repairs take one core from the searches, however many hang."""
        busy = self._repairs_running > 0 or self._is_busy()
        return self.count - self._slices_running - (busy and self.count > 1)

    def _next_task(self) -> Task | None:
        if self._free_threads() <= 0 or self._repairs or self._closed:
            return None
        waiting = [stint for stint in self._searches if stint.free_lanes]
        what_if_is_due = not waiting or self._turns_since_what_if >= WHAT_IF_TURN - 1
        if what_if_is_due and (task := self._next_what_if()):
            self._turns_since_what_if = 0
            return task
        if not waiting:
            return None
        self._turns_since_what_if += 1
        return self._slice_of(min(waiting, key=self._shares.__getitem__))

    def _next_what_if(self) -> Task | None:
        for _ in range(len(self._what_ifs)):
            work = self._what_ifs.popleft()
            if not isinstance(work, Stint):
                return work
            self._what_ifs.append(work)
            if work.free_lanes:
                return self._slice_of(work)
        return None

    def _slice_of(self, stint: Stint) -> Task:
        return partial(self._run_slice, stint, stint.free_lanes.popleft())

    def _run_slice(self, stint: Stint, lane: int) -> None:
        began = time.perf_counter()
        try:
            more = stint.step(lane, stint.spent)
        except Exception as error:
            stint.error, more = error, False
        took = time.perf_counter() - began
        with self._lock:
            stint.spent += took
            self._shares[stint] += took
            stint.free_lanes.append(lane)
            if not more or stint.stopped or stint.spent >= stint.seconds:
                self._retire(stint)

    def _retire(self, stint: Stint) -> None:
        stint.stopped = True
        for queue in (self._searches, self._what_ifs):
            if stint in queue:
                queue.remove(stint)
        if len(stint.free_lanes) < stint.lanes:
            return
        # Its owner keeps the stint, and the step keeps the owner: a search would wait for the collector.
        stint.step = lambda _lane, _spent: False
        if self._shares.pop(stint, None) is not None:
            if stint.error:
                stint.ended.set_exception(stint.error)
            else:
                stint.ended.set_result(None)


async def off_loop(function: Callable[[], Result]) -> Result:
    """Like `asyncio.to_thread`, but a cancelled caller keeps its locks until the function has ended."""
    future: Future[Result] = Future()
    asyncio.get_running_loop().run_in_executor(None, _settle, future, function)
    return await _outcome(future)


async def sized_work(size: int, function: Callable[[], Result]) -> Result:
    """Work on `size` bytes of events: in place if that is quicker than a hand-over, else off the loop."""
    return function() if size <= BYTES_IN_PLACE else await off_loop(function)


def _thread(work: Task) -> threading.Thread:
    thread = threading.Thread(target=work, name="solver", daemon=True)
    thread.start()
    return thread


def _let_catch_up(loop: asyncio.AbstractEventLoop) -> None:
    """Leave the interpreter to the event loop for some rounds, which an idle loop makes in no time.

    Beside unbroken repairs the loop falls ever further behind. This way an overload waits as events that are
    already folded, where one repair serves all of a plant's.
    """
    caught_up = threading.Event()

    def count_down(rounds: int) -> None:
        if rounds:
            loop.call_soon(count_down, rounds - 1)
        else:
            caught_up.set()

    with contextlib.suppress(RuntimeError):  # The loop has closed.
        loop.call_soon_threadsafe(count_down, LOOP_ROUNDS)
        caught_up.wait(STALL_SECONDS / 2)


def _settle(future: Future[Result], function: Callable[[], Result]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(function())
        except Exception as error:
            future.set_exception(error)


async def _outcome(future: Future[Result]) -> Result:
    await _wait(_woken_by(future), future)
    return future.result()


async def _wait(waiter: asyncio.Future[None], future: Future[Result], on_cancel: Task | None = None) -> None:
    """Await `waiter`. If the caller is cancelled, work not begun is dropped and the rest waited for."""
    try:
        await waiter
    except asyncio.CancelledError:
        if on_cancel:
            on_cancel()
        if not future.cancel():
            await _woken_by(future)
        raise


def _woken_by(future: Future[Result]) -> asyncio.Future[None]:
    """Resolved once `future` is done. It costs the loop fewer rounds than a shielded `wrap_future`."""
    loop = asyncio.get_running_loop()
    waiter = loop.create_future()

    def wake(_: Future[Result]) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            loop.call_soon_threadsafe(_wake, waiter)

    future.add_done_callback(wake)
    return waiter


def _wake(waiter: asyncio.Future[None]) -> None:
    if not waiter.done():
        waiter.set_result(None)

"""Gets the solver's kernels ready without holding up the event loop."""

import asyncio
import sys
import time
from contextlib import suppress
from subprocess import DEVNULL

import structlog

from reschedd.solver.jit.kernel import is_compiled
from reschedd.solver.warmup import warm_up

log = structlog.get_logger()

_COMPILE = "from reschedd.solver.warmup import warm_up; warm_up()"


class Kernels:
    def __init__(self) -> None:
        self.loaded = asyncio.Event()
        self._compiling = False

    @property
    def awaited(self) -> str:
        """What planning waits for. Empty once it can begin."""
        if self.loaded.is_set():
            return ""
        return "compiling the solver" if self._compiling else "loading the solver"

    async def load(self) -> None:
        if not is_compiled():
            self._compiling, began = True, time.monotonic()
            log.warning("compiling the solver: this takes about two minutes, on the first start only")
            await _compile_apart()
            log.info("the solver is compiled", seconds=round(time.monotonic() - began))
        await asyncio.to_thread(warm_up)
        self.loaded.set()


async def _compile_apart() -> None:
    """In a process of its own the compiler can be stopped, and takes its memory with it when it ends.

    Should it fail, or find no cache to write to, `warm_up` does the same work here and says what is wrong.
    """
    with suppress(OSError):
        compiler = await asyncio.create_subprocess_exec(
            sys.executable, "-P", "-c", _COMPILE, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL
        )
        try:
            await compiler.wait()
        finally:
            if compiler.returncode is None:
                compiler.kill()
                await compiler.wait()

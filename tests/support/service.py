"""The real service for tests, on free ports. Both kinds have the blocking client of `Endpoint`.

`with ServiceThread(tmp_path, budget=0) as service` starts in milliseconds, inside the test's process.
`with ServiceProcess(tmp_path) as service` is `reschedd serve`, for signals and logs.
"""

import asyncio
import threading
from contextlib import AsyncExitStack
from functools import cache

from loadtests.service import COMPILING, FREE_PORTS, Endpoint, ServiceProcess, until
from reschedd.service.app import running
from reschedd.service.settings import ServiceSettings

__all__ = ["ServiceProcess", "ServiceThread", "until"]


@cache
def _loop():
    """One loop for all services, because gRPC's asyncio layer is not made for several."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="services", daemon=True).start()
    return loop


class ServiceThread(Endpoint):
    """Flags are named as in `Settings`. It may be started again after `stop`."""

    def __init__(self, folder, *, clock=None, **flags):
        self.flags = {"data": folder / "data", "budget": 0.2, "threads": 1, **FREE_PORTS, **flags}
        self.clock = clock
        self._stack = AsyncExitStack()

    def __enter__(self):
        try:
            return self.start()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_):
        self.stop()

    def run(self, coroutine):
        """The result of a coroutine on the service's loop, such as one of `backend`."""
        return asyncio.run_coroutine_threadsafe(coroutine, _loop()).result(COMPILING)

    def start(self, *, ready=True):
        context = running(ServiceSettings.load(**self.flags), self.clock)
        self.service = self.run(self._stack.enter_async_context(context))
        self.backend, self.grpc, self.url = self.service.backend, self.service.grpc, self.service.url
        if ready:
            self.run(self.service.ready())
        return self

    def stop(self):
        self.run(self._stack.aclose())
        self.hang_up()

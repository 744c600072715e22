"""`reschedd serve` as a process of its own on free loopback ports, and a plain client for it."""

import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Self, TypeVar
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

from grpc import Channel, insecure_channel
from prometheus_client.parser import text_string_to_metric_families

from reschedd.plant.events import Event
from reschedd.v1 import events_pb2, plan_pb2, scheduler_pb2
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub
from reschedd.wire.events import to_proto

Found = TypeVar("Found")

FREE_PORTS = {"grpc": "127.0.0.1:0", "http": "127.0.0.1:0"}
CHANNEL_OPTIONS = (("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1))
PATIENCE = 30.0
COMPILING = 900.0


def until(look: Callable[[], Found | None], seconds: float = PATIENCE) -> Found:
    """What `look` returns, as soon as that is true."""
    deadline = time.monotonic() + seconds
    while not (found := look()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"it did not happen within {seconds:g} s")
        time.sleep(0.02)
    return found


@contextmanager
def suspended(pid: int) -> Iterator[None]:
    """No thread of that child process runs meanwhile."""
    os.kill(pid, signal.SIGSTOP)
    try:
        os.waitpid(pid, os.WUNTRACED)  # Its threads stop one by one, and the last may still answer.
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


class Endpoint:
    """A blocking client of a service that has neither TLS nor tokens."""

    grpc: str
    url: str

    @cached_property
    def channel(self) -> Channel:
        return insecure_channel(self.grpc, CHANNEL_OPTIONS)

    @cached_property
    def stub(self) -> SchedulerStub:
        return SchedulerStub(self.channel)

    def publish(self, events: Iterable[Event | events_pb2.Event]) -> list[scheduler_pb2.EventResult]:
        messages = [to_proto(event) if isinstance(event, Event) else event for event in events]
        request = scheduler_pb2.PublishEventsRequest(events=messages)
        return list(self.stub.PublishEvents(request, timeout=PATIENCE).results)

    def plan(self, plant: str = "p1", position: int = 0) -> plan_pb2.Plan:
        request = scheduler_pb2.GetPlanRequest(plant=plant, position=position)
        plan: plan_pb2.Plan = self.stub.GetPlan(request, timeout=PATIENCE)
        return plan

    def apply(self, events: Iterable[Event | events_pb2.Event]) -> plan_pb2.Plan:
        """Publish one plant's events, none of which may be refused, and wait for a plan that covers them."""
        events = list(events)
        results = self.publish(events)
        if refusals := [result.refusal for result in results if result.refusal]:
            raise ValueError(refusals[0])
        return self.plan(events[-1].plant, results[-1].position)

    def plants(self) -> dict[str, scheduler_pb2.PlantSummary]:
        listing = self.stub.ListPlants(scheduler_pb2.ListPlantsRequest(), timeout=PATIENCE)
        return {summary.plant: summary for summary in listing.plants}

    def get(self, path: str) -> tuple[int, str]:
        """The status and the body."""
        try:
            with build_opener(ProxyHandler({})).open(self.url + path, timeout=PATIENCE) as response:
                return response.status, response.read().decode()
        except HTTPError as error:
            with error:
                return error.code, error.read().decode()

    def metric(self, name: str, **labels: str) -> float:
        """The sum of the samples that have this name and these labels."""
        return sum(
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        )

    def hang_up(self) -> None:
        vars(self).pop("stub", None)
        if channel := vars(self).pop("channel", None):
            channel.close()


class ServiceProcess(Endpoint):
    """Flags are named as in `Settings`. As a context it is ready on entry, and killed on exit.

    `folder` holds its data and its log. It may be started again once it has ended.
    """

    def __init__(self, folder: Path, *, env: Mapping[str, str] | None = None, **flags: object) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.flags = {"data": folder / "data", "log_format": "json", **FREE_PORTS, **flags}
        self._env = env or {}
        self._log = folder / "service.log"

    def __enter__(self) -> Self:
        try:
            return self.start()
        except BaseException:
            self.kill()
            raise

    def __exit__(self, *_: object) -> None:
        self.kill()

    def launch(self) -> Self:
        """Start the process, and wait for nothing."""
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("RESCHEDD_") or name == "RESCHEDD_CACHE_DIR"
        }
        flags = {f"RESCHEDD_{name.upper()}": str(value) for name, value in self.flags.items()}
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "reschedd", "serve"],
                env={**inherited, **flags, **self._env},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        return self

    def start(self, *, ready: bool = True) -> Self:
        """Launch it and wait until it is ready, or only until it listens."""
        return self.launch().await_ready() if ready else self.launch().await_listening()

    def await_listening(self) -> Self:
        listening = self.await_log("listening")
        self.grpc, self.url = listening["grpc"], listening["http"]
        return self

    def await_ready(self) -> Self:
        self.await_listening().await_log("ready", COMPILING)
        return self

    @property
    def output(self) -> str:
        """All that it has written since it was last started."""
        return self._log.read_text(errors="replace")

    def logged(self, event: str) -> list[dict[str, Any]]:
        """The log's records whose `event` starts so."""
        records = []
        for line in self.output.splitlines():
            with suppress(ValueError):
                records.append(json.loads(line))
        return [record for record in records if record["event"].startswith(event)]

    def await_log(self, event: str, seconds: float = 2 * PATIENCE) -> dict[str, Any]:
        until(lambda: self.process.poll() is not None or bool(self.logged(event)), seconds)
        if not (records := self.logged(event)):
            raise RuntimeError(f"the service ended with status {self.process.returncode}:\n{self.output}")
        return records[0]

    def stop(self, number: int = signal.SIGTERM) -> int:
        """Send a signal that ends it, and give its exit status."""
        self.process.send_signal(number)
        status = self.process.wait(2 * PATIENCE)
        self.hang_up()
        return status

    def kill(self) -> None:
        if hasattr(self, "process"):
            self.stop(signal.SIGKILL)

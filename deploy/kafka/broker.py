"""A one-node Apache Kafka on loopback, fetched with Maven: for trying reschedd out, and for its tests.

python deploy/kafka/broker.py start|stop [--port PORT] [--folder DIR]
"""

import argparse
import base64
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self

POM = Path(__file__).resolve().with_name("pom.xml")
CACHE = POM.parents[2] / ".kafka"
HOST = "127.0.0.1"

# One collector thread and no optimising compiler: a quick start that leaves the cores to the solver.
JVM_FLAGS = ("-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData")
_LOGGING = (
    "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
    "-Dorg.slf4j.simpleLogger.showDateTime=true",
    "-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info",
)
_UNTRIED_PORTS = iter(random.sample(range(20_000, 30_000), 10_000))
_STARTED = "Kafka Server started"
_SETTINGS = {
    "process.roles": "broker,controller",
    "node.id": "1",
    "controller.listener.names": "CONTROLLER",
    "inter.broker.listener.name": "PLAINTEXT",
    "offsets.topic.replication.factor": "1",
    "offsets.topic.num.partitions": "1",
    "transaction.state.log.replication.factor": "1",
    "transaction.state.log.min.isr": "1",
    "transaction.state.log.num.partitions": "1",
    "broker.heartbeat.interval.ms": "500",
    "broker.session.timeout.ms": "4000",  # After a crash, a restart waits this out.
    "group.initial.rebalance.delay.ms": "0",
    "log.cleaner.dedupe.buffer.size": str(8 * 2**20),
    "log.index.size.max.bytes": str(2**20),
}


class BrokerError(Exception):
    pass


class Broker:
    """A broker that keeps its settings, log and data in `folder`."""

    def __init__(
        self,
        folder: Path,
        port: int,
        *,
        listeners: Mapping[str, int] | None = None,
        settings: Mapping[str, str] | None = None,
        format_options: Sequence[str] = (),
        cluster_id: str | None = None,
        plugins: Sequence[Path] = (),
    ) -> None:
        """`listeners` are further ports by security protocol, such as `SASL_SSL`. `plugins` hold classes."""
        self._plugins = plugins
        self.folder = folder.resolve()
        self.address = f"{HOST}:{port}"
        self.ports = {"PLAINTEXT": port, **(listeners or {})}
        self._settings = settings or {}
        self._format_options = [f"--cluster-id={cluster_id or new_cluster_id()}", *format_options]
        self._properties = self.folder / "server.properties"
        self._log = self.folder / "broker.log"
        self._pid_file = self.folder / "pid"
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop(signal.SIGKILL)

    def start(self, seconds: float = 180, *, detach: bool = False) -> None:
        """Return once the broker takes requests."""
        if self.pid():
            return
        _require_free(self.ports["PLAINTEXT"])
        java = ["java", *JVM_FLAGS, *_LOGGING]
        environment = {**os.environ, "CLASSPATH": os.pathsep.join([class_path(), *map(str, self._plugins)])}
        self._configure()
        if not (self.folder / "data" / "meta.properties").exists():
            options = [f"--config={self._properties}", *self._format_options]
            _run([*java, "kafka.tools.StorageTool", "format", *options], environment)
        with self._log.open("wb") as log:
            self._child = subprocess.Popen(
                [*java, "kafka.Kafka", str(self._properties)],
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=detach,
            )
        self._pid_file.write_text(str(self._child.pid))
        deadline = time.monotonic() + seconds
        while _STARTED not in (output := self._log.read_text(errors="replace")):
            if self._child.poll() is not None or time.monotonic() > deadline:
                self.stop(signal.SIGKILL)
                raise BrokerError(f"Kafka did not start. The end of {self._log}:\n{output[-3000:]}")
            time.sleep(0.1)

    def stop(self, how: signal.Signals = signal.SIGTERM, seconds: float = 30) -> None:
        deadline = time.monotonic() + seconds
        if pid := self.pid():
            os.kill(pid, how)
        while pid := self.pid():
            if time.monotonic() > deadline:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            time.sleep(0.1)
        self._pid_file.unlink(missing_ok=True)

    def pid(self) -> int | None:
        """The running broker's process. A stale file may name another process by now, so look at it."""
        if self._child:
            return self._child.pid if self._child.poll() is None else None
        if not self._pid_file.exists():
            return None
        pid = self._pid_file.read_text().strip()
        return int(pid) if str(self._properties) in _command_line(pid) else None

    def _configure(self) -> None:
        controller = free_port()
        listeners = [f"{protocol}://{HOST}:{port}" for protocol, port in self.ports.items()]
        protocols = [f"{protocol}:{protocol}" for protocol in self.ports]
        settings = {
            **_SETTINGS,
            "log.dirs": str(self.folder / "data"),
            "controller.quorum.voters": f"1@{HOST}:{controller}",
            "listeners": ",".join([*listeners, f"CONTROLLER://{HOST}:{controller}"]),
            "advertised.listeners": ",".join(listeners),
            "listener.security.protocol.map": ",".join([*protocols, "CONTROLLER:PLAINTEXT"]),
            **self._settings,
        }
        self.folder.mkdir(parents=True, exist_ok=True)
        self._properties.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


def class_path() -> str:
    """Kafka's jars, which Maven fetches the first time."""
    if missing := [program for program in ("java", "mvn") if not shutil.which(program)]:
        raise BrokerError(
            f"Kafka needs {' and '.join(missing)}: install Java 17 or later and Maven "
            "(apt-get install default-jdk-headless maven)"
        )
    cached = CACHE / "classpath"
    current = cached.exists() and cached.stat().st_mtime >= POM.stat().st_mtime
    if not current or not all(Path(jar).exists() for jar in cached.read_text().split(os.pathsep)):
        print("Fetching Kafka with Maven...", file=sys.stderr)
        cached.unlink(missing_ok=True)
        _run(["mvn", "-q", "-B", "-f", str(POM), "dependency:build-classpath", f"-Dmdep.outputFile={cached}"])
    return cached.read_text()


def free_port() -> int:
    """One below those that the system hands out, so that no connection takes it during a restart."""
    for port in _UNTRIED_PORTS:
        with suppress(OSError), socket.create_server((HOST, port)):
            return port
    raise BrokerError("no port is free")


def _require_free(port: int) -> None:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise BrokerError(f"cannot listen on {HOST}:{port}: {os.strerror(error.errno or 0)}") from None


def _command_line(pid: str) -> str:
    if not Path("/proc/self").exists():
        return subprocess.run(["ps", "-ww", "-o", "args=", "-p", pid], capture_output=True, text=True).stdout
    try:
        return Path("/proc", pid, "cmdline").read_text()
    except OSError:
        return ""


def _run(command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    if result.returncode:
        raise BrokerError(f"{command[0]} failed:\n{(result.stdout + result.stderr)[-3000:]}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Start or stop a local Apache Kafka.")
    parser.add_argument("action", choices=["start", "stop"])
    parser.add_argument("--port", type=int, default=9092)
    parser.add_argument("--folder", type=Path, default=CACHE / "broker")
    arguments = parser.parse_args()
    broker = Broker(arguments.folder, arguments.port)
    if arguments.action == "stop":
        running = broker.pid()
        broker.stop()
        print("Kafka has stopped." if running else "Kafka was not running.")
        return
    try:
        broker.start(detach=True)
    except BrokerError as error:
        sys.exit(str(error))
    print(f"Kafka is ready on {broker.address}. Its data and log are in {broker.folder}.")


if __name__ == "__main__":
    main()

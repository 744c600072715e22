"""python -m loadtests.faults [NAME...]: the faults at full size. All of them take about twenty minutes."""

import argparse
import logging
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from deploy.kafka.broker import Broker, free_port
from loadtests.faults.cluster import Cluster
from loadtests.faults.faults import EMBEDDED, ON_CLUSTER, ON_KAFKA
from loadtests.faults.rigs import FULL, ClusterRig, EmbeddedRig, KafkaRig, Rig

AnyRig = TypeVar("AnyRig", bound=Rig)


def _run(rig: AnyRig, faults: Sequence[Callable[[AnyRig], None]]) -> None:
    def totals() -> tuple[float, int, int, int]:
        audits = rig.audits.values()
        events = len(rig.stream.acknowledged)
        repeated = sum(len(audit.entries) for audit in audits) - events
        return time.monotonic(), events, repeated, sum(audit.validated for audit in audits)

    with rig:
        for fault in faults:
            before = totals()
            pause = rig.endure(fault)
            figures = (f"{after - earlier:,.0f}" for after, earlier in zip(totals(), before, strict=True))
            print(f"| `{fault.__name__}` | {' | '.join(figures)} | {pause:.1f} |", flush=True)


def main() -> None:
    known = [fault.__name__ for fault in (*ON_KAFKA, *ON_CLUSTER, *EMBEDDED)]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or known
    if unknown := set(names) - set(known):
        parser.error(f"no such fault: {', '.join(sorted(unknown))}")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    print("| Fault passed | Seconds | Acknowledged | Redelivered | Plans validated | Longest pause, s |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory(prefix="reschedd-faults-") as name:
        folder = Path(name)
        if on_kafka := [fault for fault in ON_KAFKA if fault.__name__ in names]:
            with Broker(folder / "broker", free_port()) as broker:
                _run(KafkaRig(folder / "kafka", FULL, broker), on_kafka)
        if on_cluster := [fault for fault in ON_CLUSTER if fault.__name__ in names]:
            with Cluster(folder) as cluster:
                _run(ClusterRig(folder / "cluster", FULL, cluster), on_cluster)
        if embedded := [fault for fault in EMBEDDED if fault.__name__ in names]:
            _run(EmbeddedRig(folder / "embedded", FULL), embedded)


if __name__ == "__main__":
    main()

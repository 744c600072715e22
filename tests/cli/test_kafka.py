import asyncio
import json
from pathlib import Path

from reschedd.wire.events import to_json
from tests.support.commands import write_events
from tests.support.kafka import produce
from tests.support.service import ServiceThread, until
from tests.support.small_plant import order, still_clock, two_orders


def test_events_go_through_kafka_and_a_dead_letter_is_mended(cli, silence, broker, prefix, tmp_path):
    kafka = ("--kafka", broker.address, "--kafka-prefix", prefix)
    flags = {"kafka": broker.address, "kafka_prefix": prefix, "kafka_partitions": 1}

    def letters():
        return cli("dead-letters", *kafka, "--json").json["letters"]

    with ServiceThread(tmp_path, clock=still_clock(), budget=0, **flags) as service:
        sent = cli("send", write_events(Path("events.jsonl"), two_orders()), *kafka, "--json").json["topics"]
        assert sent == {f"{prefix}.machine-status": {"events": 1}, f"{prefix}.orders": {"events": 2}}
        for value in (b"{broken", b"junk"):
            asyncio.run(produce(broker, f"{prefix}.orders", value))
        broken, junk = until(lambda: len(found := letters()) == 2 and found)
        assert cli("dead-letters", *kafka, broken["id"], "--raw").out == "{broken"

        Path("mended.json").write_text(json.dumps(to_json(order("C"))))
        assert cli("dead-letters", *kafka, broken["id"], "--resend", "--mended", "mended.json").rows == [
            "Resent 1 letter."
        ]
        assert cli("dead-letters", *kafka, "--discard", "--all", "--json").json == {"discarded": [junk["id"]]}
        until(lambda: "p1" in service.plants() and len(service.plan().operations) == 3)
        assert cli("dead-letters", *kafka).rows == ["There are no dead letters."]
        elsewhere = cli("dead-letters", "--kafka", broker.address, "--kafka-prefix", "mistyped")
        assert (elsewhere.status, "no topic mistyped.dead-letters" in elsewhere.err) == (1, True)

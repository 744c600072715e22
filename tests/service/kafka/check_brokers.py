"""Brokers that move, refuse or are set up oddly. Each needs a start of its own, so `make test` has none."""

import asyncio
import signal
import subprocess
import time

import pytest
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from deploy.kafka.broker import Broker, class_path, free_port
from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.service.kafka.consuming import Intake
from tests.service.kafka.samples import MACHINE, as_json, as_message, await_planned, order_event
from tests.support.calls import fails
from tests.support.kafka import produce
from tests.support.programs import require
from tests.support.service import ServiceProcess, ServiceThread, until

# Limits of the kind that hosted services set.
POLICY = """
import org.apache.kafka.common.errors.PolicyViolationException;

public class Hosted implements org.apache.kafka.server.policy.CreateTopicPolicy {
    public void validate(RequestMetadata topic) {
        var settings = topic.configs();
        if (Long.parseLong(settings.getOrDefault("segment.bytes", "104857600")) < 52428800)
            throw new PolicyViolationException("segment.bytes must be at least 52428800");
        if (settings.containsKey("min.cleanable.dirty.ratio"))
            throw new PolicyViolationException("a setting is not allowed");
    }
    public void configure(java.util.Map<String, ?> settings) {}
    public void close() {}
}
"""
EXPIRY = {
    "transactional.id.expiration.ms": "1000",
    "transaction.remove.expired.transaction.cleanup.interval.ms": "500",
}


@pytest.fixture(autouse=True)
def _java():
    require("javac", "mvn")


def plan_an_order(service, broker, *names):
    """Sends the last, and waits for a plan with them all."""
    for event in (MACHINE, order_event(names[-1])):
        asyncio.run(produce(broker, "reschedd.orders", as_json(event)))
    await_planned(service, *names)


def test_a_broker_that_comes_back_at_a_new_address_is_found(tmp_path):
    old, new = (Broker(tmp_path / "broker", free_port()) for _ in range(2))
    addresses = f"{old.address},{new.address}"
    with old, ServiceProcess(tmp_path, kafka=addresses, kafka_partitions=1, threads=1, budget=0) as service:
        plan_an_order(service, old, "A")
        old.stop(signal.SIGKILL)
        with new:
            plan_an_order(service, new, "A", "B")
            service.apply([as_message(order_event("C"))])
            until(lambda: not service.plants()["p1"].trouble)
    assert "Traceback" not in service.output


def test_one_broker_with_kafkas_default_of_three_copies_for_transactions_is_explained(tmp_path):
    defaults = {"transaction.state.log.replication.factor": "3", "transaction.state.log.min.isr": "2"}
    with Broker(tmp_path / "broker", free_port(), settings=defaults) as broker:
        service = ServiceProcess(tmp_path, kafka=broker.address).launch()
        try:
            service.await_listening()
            until(lambda: "transaction.state.log.replication.factor" in service.output, 60)
            status, reason = service.get("/readyz")
        finally:
            service.kill()
    assert status == 503
    assert "no coordinator for transactions. Brokers up: 1." in reason


@pytest.fixture(scope="module")
def hosted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hosted")
    (folder / "Hosted.java").write_text(POLICY)
    subprocess.run(
        [require("javac"), "-proc:none", "-cp", class_path(), "Hosted.java"], cwd=folder, check=True
    )
    settings = {"create.topic.policy.class.name": "Hosted", **EXPIRY}
    with Broker(folder, free_port(), settings=settings, plugins=[folder]) as broker:
        yield broker


def test_refused_tuning_is_done_without_and_an_expired_transactional_id_is_renewed(tmp_path, hosted):
    with ServiceProcess(tmp_path, kafka=hosted.address, kafka_partitions=1, threads=1, budget=0) as service:
        assert service.logged("asking for a topic again, with less tuning")
        plan_an_order(service, hosted, "A")
        time.sleep(4)
        plan_an_order(service, hosted, "A", "B")
    assert "its transactional id expired while it was idle" in service.output
    assert "Traceback" not in service.output


def test_refused_writes_are_trouble_and_what_they_leave_unstored_is_lag(tmp_path, hosted):
    async def change(**changes):
        async with clients.opened(clients.admin(config)) as admin:
            settings = {"retention.ms": "-1", "max.message.bytes": "2000000"} | changes
            await admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, config.journal, settings)])
        await asyncio.sleep(0.5)  # The broker hears of it from the controller.

    config = KafkaConfig(hosted.address, "refusing")
    with ServiceThread(
        tmp_path, kafka=hosted.address, kafka_prefix="refusing", kafka_partitions=1
    ) as service:
        service.apply([as_message(MACHINE)])
        asyncio.run(change(**{"max.message.bytes": "10"}))
        with fails("UNAVAILABLE", "not acknowledged"):
            service.publish([as_message(order_event("A"))])
        until(lambda: "takes no writes to partition 0 of refusing.journal" in service.plants()["p1"].trouble)
        assert service.metric("reschedd_journal_troubled") == service.metric("reschedd_plant_troubled") == 1
        for name in "BCD":
            asyncio.run(produce(hosted, "refusing.orders", as_json(order_event(name))))
        until(lambda: service.metric("reschedd_consumer_lag", topic="refusing.orders") == 3)
        asyncio.run(change())
        await_planned(service, "B", "C", "D")
        until(
            lambda: not service.metric("reschedd_journal_troubled") + service.metric("reschedd_consumer_lag")
        )


def test_records_that_no_replica_reads_are_trouble(tmp_path, hosted, monkeypatch):
    monkeypatch.setattr(Intake, "_move_records", lambda _: asyncio.Event().wait())
    flags = {"kafka": hosted.address, "kafka_prefix": "stuck", "kafka_partitions": 1, "plan_deadline": 6}
    with ServiceThread(tmp_path, **flags) as service:
        service.apply([as_message(MACHINE)])
        asyncio.run(produce(hosted, "stuck.orders", as_json(order_event("A"))))
        until(lambda: "in topic stuck.orders, and are in no plan yet" in service.plants()["p1"].trouble)
        assert service.metric("reschedd_events_overdue") == 1
        assert service.metric("reschedd_unread_seconds", topic="stuck.journal") == 0

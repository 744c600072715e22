"""Creating reschedd's topics, and refusing those whose settings would lose data."""

import asyncio
from collections.abc import Collection, Mapping, Set
from contextlib import suppress
from typing import NamedTuple

import structlog
from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType

from reschedd.journal.kafka import layout
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.layout import Wanted
from reschedd.journal.protocol import Unusable

log = structlog.get_logger()

_BAD_SETTINGS = (errors.PolicyViolationError, errors.InvalidConfigurationError, errors.InvalidRequestError)


class Shape(NamedTuple):
    partitions: int
    copies: int


async def prepare(admin: AIOKafkaAdminClient, config: KafkaConfig) -> int:
    """Create what is missing and check the rest. Returns the journal's partitions; raises `Unusable`."""
    existing = await shapes(admin)
    aligned = [
        existing[name] for name in (config.journal, config.checkpoints, config.plans) if name in existing
    ]
    ours = layout.own_topics(config, aligned[0].partitions if aligned else config.partitions)
    # The journal goes first and alone: someone may have just created it, with a size that does not show yet.
    refused = await _create(admin, config, {config.journal: ours[config.journal]}, existing)
    if not refused:
        existing = await _once_shown(admin, [config.journal], existing)
        ours = layout.own_topics(config, existing[config.journal].partitions)
    rest = {name: wanted for name, wanted in ours.items() if name != config.journal}
    refused |= await _create(admin, config, _inputs(config, config.inputs) | rest, existing)
    for name in refused.keys() - ours:
        log.warning("waiting for an input topic that could not be created", topic=name, reason=refused[name])
    if problems := [_ask_for(name, ours[name], refused[name]) for name in ours if name in refused]:
        raise Unusable("; ".join(problems))
    existing = await _once_shown(admin, ours, existing)
    await _check(admin, config, {name: existing[name] for name in ours})
    return existing[config.journal].partitions


async def create_inputs(admin: AIOKafkaAdminClient, config: KafkaConfig, names: Set[str]) -> None:
    """For a producer that comes before the first replica. Raises `Unusable`."""
    for name, reason in (await _create(admin, config, _inputs(config, names), await shapes(admin))).items():
        raise Unusable(f"topic {name} does not exist and could not be created: {reason}")


async def shapes(admin: AIOKafkaAdminClient) -> dict[str, Shape]:
    # Asking for topics by name would have the broker create them, with its own defaults.
    return {
        topic["topic"]: Shape(len(partitions), min(len(each["replicas"]) for each in partitions))
        for topic in await admin.describe_topics()
        if (partitions := topic["partitions"])
    }


def _inputs(config: KafkaConfig, names: Collection[str]) -> dict[str, Wanted]:
    return dict.fromkeys(names, Wanted(config.partitions, {}, {}))


async def _once_shown(
    admin: AIOKafkaAdminClient, names: Collection[str], existing: dict[str, Shape]
) -> dict[str, Shape]:
    """The topics' shapes, once a broker has heard of these new ones from the controller."""
    while missing := [name for name in names if name not in existing]:
        with suppress(errors.UnknownTopicOrPartitionError):
            await _settings(admin, missing)  # Raises for one that we may not see.
        await asyncio.sleep(0.02)
        existing = await shapes(admin)
    return existing


async def _settings_once_shown(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, dict[str, str]]:
    """The topics' settings. It asks again, since the broker that answers may not know them yet."""
    while True:
        with suppress(errors.UnknownTopicOrPartitionError):
            return await _settings(admin, names)
        await asyncio.sleep(0.02)


async def _check(admin: AIOKafkaAdminClient, config: KafkaConfig, found: Mapping[str, Shape]) -> None:
    problems, copies = [], await _copies(admin, config)
    for name, settings in (await _settings_once_shown(admin, list(found))).items():
        problems += [f"topic {name}: {problem}" for problem in layout.dangers(config, name, settings)]
        for weakness in layout.weaknesses(found[name].copies, copies, settings):
            log.warning("a broker's failure may lose records", topic=name, reason=weakness)
    problems += layout.misaligned(config, {name: shape.partitions for name, shape in found.items()})
    if problems:
        raise Unusable("; ".join(problems))


async def _copies(admin: AIOKafkaAdminClient, config: KafkaConfig) -> int:
    return config.replication or min(3, len((await admin.describe_cluster())["brokers"]))


async def _create(
    admin: AIOKafkaAdminClient, config: KafkaConfig, topics: Mapping[str, Wanted], existing: Collection[str]
) -> dict[str, str]:
    """Create those that are missing. Returns the reason for each that Kafka would not create."""
    if not (topics := {name: wanted for name, wanted in topics.items() if name not in existing}):
        return {}
    copies = await _copies(admin, config)
    quorum = {"min.insync.replicas": str(layout.quorum(copies))}
    response = await admin.create_topics(
        [
            NewTopic(
                name, wanted.partitions, copies, topic_configs={**wanted.settings, **wanted.tuning, **quorum}
            )
            for name, wanted in topics.items()
        ]
    )
    refused, plainer = {}, {}
    for name, code, message, *_ in response.topic_errors:
        error = errors.for_code(code)
        if error is errors.NoError:
            log.info("created a topic", topic=name, partitions=topics[name].partitions, copies=copies)
        elif error.retriable:
            raise error(message)
        elif error in _BAD_SETTINGS and topics[name].tuning:
            log.info("asking for a topic again, with less tuning", topic=name, reason=message)
            plainer[name] = layout.with_less_tuning(topics[name], message or "")
        elif error is not errors.TopicAlreadyExistsError:  # Another replica was quicker.
            refused[name] = message or error.__name__
    return refused | await _create(admin, config, plainer, existing)


async def _settings(admin: AIOKafkaAdminClient, names: list[str]) -> dict[str, dict[str, str]]:
    found = {}
    for response in await admin.describe_configs(
        [ConfigResource(ConfigResourceType.TOPIC, n) for n in names]
    ):
        for code, _, _, name, entries in response.resources:
            if code:
                raise errors.for_code(code)(name)
            found[name] = {entry[0]: entry[1] for entry in entries}
    return found


def _ask_for(name: str, wanted: Wanted, reason: str) -> str:
    settings = " ".join(f"{setting}={value}" for setting, value in wanted.settings.items())
    return (
        f"topic {name} could not be created ({reason}): "
        f"create it with {wanted.partitions} partitions and {settings}, or grant the rights listed in "
        "docs/operations.md"
    )

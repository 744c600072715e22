"""The settings that reschedd's own topics should have, and what is wrong with others."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from reschedd.journal.kafka.config import KafkaConfig

_MIB = 2**20
_DAY_MS = 86_400_000
_FOR_EVER = {"retention.ms": "-1", "retention.bytes": "-1"}
_CLEAN_ELECTIONS = {"unclean.leader.election.enable": "false"}
# Only closed segments are compacted. Small ones keep short what a starting replica must read.
_QUICK_COMPACTION = {
    "segment.bytes": str(16 * _MIB),
    "segment.ms": str(_DAY_MS // 24),
    "min.cleanable.dirty.ratio": "0.2",
    "max.message.bytes": str(_MIB + 12),
}


class Wanted(NamedTuple):
    partitions: int
    settings: Mapping[str, str]  # Needed, or records are lost.
    tuning: Mapping[str, str]  # A broker's own values may stand in. `dangers` checks them.


def own_topics(config: KafkaConfig, partitions: int) -> dict[str, Wanted]:
    largest = config.max_journal_record_bytes
    journal = {"cleanup.policy": "delete", **_FOR_EVER, "max.message.bytes": str(largest)}
    segments = {"segment.bytes": str(max(64 * _MIB, largest)), "segment.ms": str(_DAY_MS)}
    compacted = Wanted(partitions, {"cleanup.policy": "compact"}, _QUICK_COMPACTION | _CLEAN_ELECTIONS)
    dead_letters = {"cleanup.policy": "compact,delete", "retention.ms": str(30 * _DAY_MS)}
    return {
        config.journal: Wanted(partitions, journal, segments | _CLEAN_ELECTIONS),
        config.checkpoints: compacted,
        config.plans: compacted,
        config.dead_letters: Wanted(1, dead_letters, _QUICK_COMPACTION),
    }


def with_less_tuning(wanted: Wanted, refusal: str) -> Wanted:
    """Without the tuning that a broker's refusal names, or without any if it names none."""
    kept = {setting: value for setting, value in wanted.tuning.items() if setting not in refusal}
    return wanted._replace(tuning=kept if len(kept) < len(wanted.tuning) else {})


def quorum(copies: int) -> int:
    """The `min.insync.replicas` that lets one broker fail: with two copies, writes would otherwise stop."""
    return copies // 2 + 1 if copies > 2 else 1


def dangers(config: KafkaConfig, name: str, settings: Mapping[str, str]) -> Iterator[str]:
    def change(setting: str, value: object, because: str) -> str:
        return f"set {setting}={value} (it is {settings.get(setting) or 'empty'}), or {because}"

    size = config.max_journal_record_bytes if name == config.journal else _MIB
    for setting in ("max.message.bytes", "segment.bytes"):  # A batch must fit both.
        if int(settings.get(setting, size)) < size:
            yield change(setting, size, "large records are refused")
    if name == config.dead_letters:
        return
    policy = settings.get("cleanup.policy", "")
    expires = [setting for setting in _FOR_EVER if "delete" in policy and settings.get(setting, "-1") != "-1"]
    if name == config.journal:
        if "compact" in policy:
            yield change("cleanup.policy", "delete", "only each plant's last event is kept")
        for setting in expires:
            yield change(setting, -1, "Kafka deletes events that no checkpoint covers")
    elif expires:
        yield change("cleanup.policy", "compact", "Kafka deletes the last record of a quiet plant")
    elif "compact" not in policy:  # Since Kafka 4.2 it may be empty.
        yield change("cleanup.policy", "compact", "it grows without end")
    if settings.get("unclean.leader.election.enable") == "true":
        yield change(
            "unclean.leader.election.enable", "false", "a broker's failure loses acknowledged records"
        )


def misaligned(config: KafkaConfig, counts: Mapping[str, int]) -> Iterator[str]:
    for name in (config.checkpoints, config.plans):
        if counts[name] != counts[config.journal]:
            yield (
                f"topic {name} has {counts[name]} partitions and {config.journal} has "
                f"{counts[config.journal]}: they must have the same number, which cannot change once in use"
            )


def weaknesses(copies: int, wanted_copies: int, settings: Mapping[str, str]) -> Iterator[str]:
    """What loses records only when a broker fails too. That risk is the operator's to take."""
    if copies < wanted_copies:
        yield f"its replication factor is {copies}: raise it to {wanted_copies}"
    if quorum(copies) > 1 and settings.get("min.insync.replicas") == "1":
        yield f"one copy alone may acknowledge a write: set min.insync.replicas={quorum(copies)} (it is 1)"

"""The examples of docs/simulation.md and docs/explanations.md run, and their tables agree with the code."""

import shlex
from dataclasses import asdict, fields
from pathlib import Path

import pytest

from reschedd.cli.factory_flags import FactoryName
from reschedd.planning.reports.explain import CauseKind
from reschedd.planning.validation import Rule
from reschedd.service.clock import Clock
from reschedd.sim.closed_loop import Policy, Trial
from reschedd.sim.comparison import Summary
from reschedd.sim.dispatching import ApparentTardinessCost
from reschedd.sim.factory import FactoryKind
from reschedd.sim.outside import Upsets
from reschedd.sim.reporting import MESSY
from tests.cli.conftest import cli, silence
from tests.cli.test_manual import BLOCK, flags, page, quoted, rows
from tests.support.service import ServiceThread
from tests.support.tiny import at

__all__ = ["cli", "silence"]


@pytest.mark.parametrize("name", ["simulation", "explanations"])
def test_the_examples_run(cli, silence, tmp_path, monkeypatch, name):
    with ServiceThread(tmp_path, clock=Clock(at(8), speed=1e-6), budget=0) as service:
        monkeypatch.setenv("RESCHEDD_SERVER", service.grpc)
        for file, language, text in BLOCK.findall(page(name)):
            if file:
                Path(file).write_text(text)
                continue
            line, shown = text.removeprefix("$ ").split("\n", 1)
            result = cli(*shlex.split(line)[1:])
            assert result.status == 0, result.err
            assert language == "sh" or result.out == shown, "\n" + result.out


def test_the_flags_and_their_defaults():
    documented = {flag.strip("`"): default for flag, default, _ in rows("simulation", "Flag")}
    assert documented == {name: str(flag.default or "") for name, flag in flags("simulate").items()}
    for name in ("orders", "days", "iterations", "interval", "load"):
        assert documented[f"--{name}"] == str(getattr(Trial(), name))


def test_the_tables_of_the_simulation():
    assert quoted("simulation", "Policy") == list(Policy)
    upsets = {name.strip("`"): float(default) for name, default, _ in rows("simulation", "Disturbance")}
    assert upsets == asdict(Upsets())
    habits = {name.strip("`"): float(share) for name, share, _ in rows("simulation", "Habit")}
    assert habits | {"whole_minutes": True} == asdict(MESSY)
    assert quoted("simulation", "Factory") == list(FactoryKind) == list(FactoryName)
    figures = {field.name for field in fields(Summary)} - {"policy", "outcomes"}
    assert {name.strip("`") for _, name, _ in rows("simulation", "Column")} == figures
    rule = ApparentTardinessCost(office=None)
    assert f"({rule.look_ahead} " in page("simulation")
    assert f"({rule.patience} " in page("simulation")


def test_the_tables_of_causes_and_rules():
    assert sorted(quoted("explanations", "Cause")) == sorted(kind.name for kind in CauseKind)
    assert quoted("explanations", "Rule") == list(Rule)

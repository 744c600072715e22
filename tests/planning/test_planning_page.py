"""The tables of docs/planning.md say what the code does."""

import re
from dataclasses import fields
from pathlib import Path

from pydantic.alias_generators import to_camel

from reschedd.planning import wording
from reschedd.planning.plan import Money, Obstacle
from reschedd.planning.problem import horizon, objective, open_time, options, scope
from reschedd.planning.rescheduling import stability
from reschedd.plant.events import Objective
from reschedd.plant.limits import DAY

PAGE = (Path(__file__).parents[2] / "docs" / "planning.md").read_text()


def table(heading):
    lines = re.search(rf"^\| {heading} \|.*?\n\n", PAGE, re.MULTILINE | re.DOTALL)[0].strip().splitlines()
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines[2:]]


def test_the_default_objectives():
    for column, default in ((2, objective.FORWARD_OBJECTIVE), (3, objective.BACKWARD_OBJECTIVE)):
        assert Objective(**{row[0]: float(row[column]) for row in table("Term")}) == default


def test_the_money_terms():
    assert [row[0] for row in table("Weight")] == [to_camel(each.name) for each in fields(Money)[:-1]]


def test_the_rules_of_a_steady_plan():
    spans = (
        stability.DEFAULT_FREEZE,
        stability.OTHER_MACHINE,
        stability.HALVED_AFTER,
        stability.FORGOTTEN_AFTER,
    )
    assert [row[1] for row in table("Rule")] == [*map(wording.duration, spans), f"{stability.WORTHWHILE:.1%}"]


def test_the_obstacles():
    assert [row[0] for row in table("Obstacle")] == [each.name for each in Obstacle]


def test_the_limits():
    machines, stretches, links = table("Limit")
    assert machines[1].startswith(f"{options.FEW_OPTIONS:,}, or {options.MOST_OPTIONS_EACH} a step")
    assert f"offered {options.SHORTLIST} machines" in machines[2]
    assert stretches[1] == f"{horizon.MOST_WINDOWS:,}"
    assert f"{open_time.FIRST_HORIZON.length // DAY} days" in stretches[2]
    assert links[1] == f"{scope.MOST_LINKS:,}"

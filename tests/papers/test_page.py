"""docs/algorithms.md and the dairy's page agree with the code, and their commands run."""

import re
import shlex
from pathlib import Path

import pytest

from reschedd.solver.catalog import ALGORITHMS, COMMON
from tests.support.commands import cli  # noqa: F401

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "algorithms.md").read_text(encoding="utf-8")
BRIEFLY = {
    "solve": "--time-limit 0.05",
    "tune": "--iterations 1 --population 2 --generations 1 --seeds 1 --held-out 2 --replicates 2",
}


def test_the_table_of_parameters_is_the_catalog():
    listed = re.findall(
        r"^\| (`\w+`|All seven) \| `(\w+)` \| (.*?) \| (.*?) \| (.*?) \| (.*?) \|$", PAGE, re.MULTILINE
    )
    own = [
        (f"`{name}`", each)
        for name, algorithm in ALGORITHMS.items()
        for each in algorithm.parameters
        if name == "auto" or (name != "macs" and each not in COMMON)
    ]
    assert listed == [
        (
            name,
            each.name,
            f"{each.default:g}",
            "" if each.on_urgencies is None else f"{each.on_urgencies:g}",
            each.choices,
            each.meaning,
        )
        for name, each in (*own, *(("All seven", each) for each in COMMON))
    ]
    assert ALGORITHMS["macs"].parameters == ALGORITHMS["acs"].parameters


@pytest.mark.parametrize("page", ["docs/algorithms.md", "examples/dairy/README.md"])
def test_the_commands_of_a_page_run(cli, page):  # noqa: F811
    Path("examples").symlink_to(ROOT / "examples")
    Path("shop.txt").write_text("3 3\n0 3 1 2 2 2\n0 2 2 1 1 4\n1 4 2 3 0 1\n")
    commands = re.findall(r"^reschedd (.*)", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE)
    assert commands
    for command in commands:
        arguments = shlex.split(command)
        result = cli(*arguments, *BRIEFLY[arguments[0]].split())
        assert result.status == 0, result.err


def test_the_settings_event_of_the_page_is_accepted(cli):  # noqa: F811
    Path("settings.jsonl").write_text(re.search(r"```json\n(.*?)```", PAGE, re.DOTALL)[1])
    dairy = ROOT / "examples" / "dairy" / "dairy.jsonl"
    result = cli("solve", dairy, "settings.jsonl", "--now", "2027-01-04T06:00:00Z", "--time-limit", 0.05)
    assert result.status == 0, result.err

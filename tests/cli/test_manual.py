"""The examples of the manual and of --help run, and its tables agree with the code."""

import inspect
import re
import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest
import typer

import reschedd
from reschedd.cli import main
from reschedd.cli.errors import Status
from reschedd.client import Client
from reschedd.export.formats import FORMATS
from reschedd.intake import sources
from reschedd.intake.sheets import layouts
from reschedd.intake.sheets.options import SheetOptions
from tests.support.service import ServiceThread
from tests.support.sheets import by_kind, read_tables

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(?:`([\w.-]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
ENDLESS = ("serve", "demo")  # each has tests in a process of its own


def page(name):
    return (DOCS / f"{name}.md").read_text(encoding="utf-8")


def rows(name, heading):
    """The cells of the page's table whose header starts so."""
    lines = re.search(rf"^\| {re.escape(heading)} .*\n.*\n((?:\|.*\n)+)", page(name), re.MULTILINE)[1]
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines.splitlines()]


def quoted(name, heading):
    return [word for first, *_ in rows(name, heading) for word in re.findall("`(.*?)`", first)]


def command(name, arguments=()):
    return typer.main.get_command(main.build(name, arguments)).commands[name]


def flags(name):
    return {parameter.opts[0]: parameter for parameter in command(name).params}


def parse(line):
    """Fails for a flag or a value that the command does not take."""
    _, name, *arguments = shlex.split(line)
    command(name, arguments).make_context(name, arguments)


@pytest.mark.parametrize("name", ["commands", "spreadsheets", "b2mml", "python"])
def test_the_examples_of_a_page_run(cli, silence, tmp_path, monkeypatch, name):
    namespace = {}
    with ServiceThread(tmp_path, budget=0) as service:
        monkeypatch.setenv("RESCHEDD_SERVER", service.grpc)
        monkeypatch.setattr("reschedd.service.what_ifs.DEFAULT_BUDGET", 0)
        for file, language, text in BLOCK.findall(page(name)):
            if language == "python":
                exec(text.replace("127.0.0.1:50051", service.grpc), namespace)
            elif language == "console":
                line, shown = text.removeprefix("$ ").split("\n", 1)
                _, out, err = cli(*shlex.split(line)[1:])
                assert re.fullmatch(re.escape(shown).replace(re.escape("...\n"), "(?s:.*)"), out + err), (
                    out + err
                )
            elif language == "sh":
                for line in text.splitlines():
                    parse(line)
                    if (arguments := shlex.split(line)[1:])[0] not in ENDLESS:
                        result = cli(*arguments)
                        assert result.status == 0, f"{line}: {result.err}"
            else:
                Path(file).write_text(text, encoding="utf-8")


@pytest.mark.parametrize("name", main.COMMANDS)
def test_help_has_examples_that_the_command_takes(cli, name):
    text = cli(name, "--help").out
    examples = re.findall(r"^    (reschedd .*)", text, re.MULTILINE)
    assert examples
    for example in examples:
        parse(example)
    assert not re.search(r"<(str|list|path)|x[<>]=", text, re.IGNORECASE)


def test_the_tables_of_the_commands():
    assert {name.strip("`"): summary for name, summary, _ in rows("commands", "Command")} == main.COMMANDS
    assert set(quoted("commands", "Suffix of `--out`")) == FORMATS.keys()
    assert set(quoted("commands", "Flag of `solve`")) <= flags("solve").keys()
    assert [int(status) for status, _ in rows("commands", "Exit status")] == [0, *Status]
    kinds = [
        {sources.kind_of(Path(f"a{s}")) for s in re.findall("`(.*?)`", first)}
        for first, _ in rows("commands", "Suffix")
    ]
    assert kinds == [*({kind} for kind in sources.SourceKind), set()]
    variables = {
        flag.strip("`"): variable.strip("`") or None
        for flag, variable, _ in rows("commands", "Flag | Variable")
    }
    assert variables == {flag: each.envvar for flag, each in flags("plants").items() if flag != "--json"}


def test_the_tables_of_spreadsheets():
    of_operations = " ".join(name for name, _ in rows("spreadsheets", "Column"))
    for layout, (name, others, *columns) in zip(layouts.LAYOUTS, rows("spreadsheets", "Table"), strict=True):
        assert (name, others) == (layout.name, ", ".join(layout.titles[1:]))
        listed = " ".join(columns) + of_operations * ("an operation" in columns[0].replace("[", ""))
        assert [each.name for each in layout.columns if each.name not in listed] == []
    assert set(quoted("spreadsheets", "Flag")) == {f"--{name}" for name in vars(SheetOptions())}


def test_the_spellings_of_spreadsheets(tmp_path):
    spellings = {what: re.findall("`(.*?)`", read) for what, read in rows("spreadsheets", "What varies")}

    def order(hours="1", due="", quantity=""):
        text = f"Order;Machine;Hours;Due;Quantity\nA;Saw;{hours};{due};{quantity}"
        return by_kind(read_tables(tmp_path, orders=text))["order"][0]

    assert [order(quantity=each)["quantity"] for each in spellings["Numbers"]] == [
        1.5,
        1.5,
        1500.5,
        1500.5,
        1500,
    ]
    assert {
        order(hours=each)["operations"][0]["options"][0]["duration"] for each in spellings["Durations"]
    } == {"5400s"}
    assert {order(due=each)["due"] for each in spellings["Dates"]} == {"2027-01-14T08:00:00Z"}
    assert all(map(layouts.is_heading, spellings["Headings"]))


def test_the_tables_of_python():
    assert set(quoted("python", "Keyword")) == inspect.signature(reschedd.solve).parameters.keys() - {
        "source"
    }

    def written(name):
        _, *parameters = inspect.signature(getattr(Client, name)).parameters.values()
        return f"{name}({', '.join(str(each.replace(annotation=each.empty)) for each in parameters)})"

    assert set(quoted("python", "Method")) == {
        written(name) for name in vars(Client) if not name.startswith("_")
    }


def test_the_mapping_of_b2mml_names_every_element_that_is_written(cli):
    cli("template")
    cli("solve", "orders.xlsx", "--out", "plan.xml")
    written = {element.tag.rpartition("}")[2] for element in ElementTree.parse("plan.xml").iter()}
    documented = {name for _, cell in rows("b2mml", "reschedd") for name in re.findall("`(.*?)`", cell)}
    assert written == documented - {"Description"}  # which only unscheduled work has

"""Event files and job-shop files, as people save them."""

import json
from zoneinfo import ZoneInfo

import pytest

from reschedd.intake.files import read_event_file
from reschedd.intake.jobshop import read_job_shop
from reschedd.intake.text import UnreadableFileError
from reschedd.plant import events as ev
from tests.support.facts import MONDAY, at

NAMES = ["Fräse", "Säge [2]", "M3"]
EVENTS = [at(0, ev.Machine(id=name), f"e{number}") for number, name in enumerate(NAMES, 1)]
DOCUMENTS = [
    {"id": event.id, "plant": "p", "time": "2027-01-04T06:00:00Z", "machine": {"id": event.payload.id}}
    for event in EVENTS
]
LINES = [json.dumps(document, ensure_ascii=False) for document in DOCUMENTS]
TEXT = "\n".join(LINES) + "\n"
CLOUD = {
    "specversion": "1.0",
    "source": "/mes",
    "type": "machine",
    "plant": "p",
    "time": "2027-01-04T06:00:00Z",
}


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(content, name="events.jsonl"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return (tmp_path / name).relative_to(tmp_path)

    return save


FORMS = {
    "lines": TEXT,
    "Windows": b"\xef\xbb\xbf" + TEXT.replace("\n", "\r\n").encode() + b"\x1a",
    "old Mac": TEXT.replace("\n", "\r"),
    "PowerShell": TEXT.encode("utf-16"),
    "a code page": TEXT.encode("cp1252"),
    "joined files": "".join(f"\ufeff{line}" for line in LINES),
    "blank lines and commas": "\n\n  " + ",\n \t\n".join(LINES) + ",",
    "remarks": f"```json\n# [machines\n{TEXT}  // the end\n```\n",
    "an array": json.dumps(DOCUMENTS),
    "an indented array": json.dumps(DOCUMENTS, indent=2),
    "jq": "\n".join(json.dumps(document, indent=2) for document in DOCUMENTS),
    "a request": json.dumps({"events": DOCUMENTS}, indent=2),
    "CloudEvents": json.dumps([CLOUD | {"id": each["id"], "data": each["machine"]} for each in DOCUMENTS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_events(saved, form):
    reading = read_event_file(saved(FORMS[form]), MONDAY)
    assert (reading.events, reading.refusals) == (EVENTS, [])


@pytest.mark.parametrize(
    ("bad", "sentence"),
    [
        (LINES[1][:-12], "not valid JSON"),
        ('{"id": "cut", "machine":', "not valid JSON"),
        ("a remark", "not valid JSON: expecting value at line 3, column 1"),
        ("2027-01-04 export done", "not valid JSON"),
        (LINES[1].replace('"machine"', '"mashine"'), "mashine is not a known field; the nearest is machine"),
        ("null", "an event must be a JSON object, got null"),
    ],
)
def test_a_bad_line_is_refused_alone(saved, bad, sentence):
    reading = read_event_file(saved(f"{LINES[0]}\n\n{bad}\n{LINES[2]}"))
    assert reading.events == [EVENTS[0], EVENTS[2]]
    [refusal] = reading.refusals
    assert str(refusal).startswith(f"events.jsonl, line 3: {sentence}")


def test_a_bad_element_of_an_indented_array_is_refused_alone(saved):
    reading = read_event_file(saved(FORMS["an indented array"].replace('"e2",', '"e2"')))
    assert reading.events == [EVENTS[0], EVENTS[2]]
    assert list(map(str, reading.refusals)) == [
        "events.jsonl, line 10: not valid JSON: expecting ',' delimiter at line 12, column 5"
    ]


def test_a_syntax_error_says_so_when_it_takes_other_events_with_it(saved):
    with pytest.raises(UnreadableFileError, match=r"events\.jsonl, line 1: not valid JSON"):
        read_event_file(saved(FORMS["an array"].replace('"e2",', '"e2"')))


def test_an_array_that_was_cut_short_is_noticed(saved):
    [refusal] = read_event_file(saved(f"[{LINES[0]},\n")).refusals
    assert "may have been cut short" in str(refusal)


@pytest.mark.parametrize(
    ("content", "sentence"),
    [
        (" \n", "holds no events"),
        ("[]", "holds no events"),
        ("{,\n" * 200, "is not a file of JSON events"),
        (TEXT.replace("Fräse", "Фреза").replace("ä", "a").encode("cp1251"), "--encoding"),
    ],
    ids=range(4),
)
def test_a_file_that_cannot_be_read(saved, content, sentence):
    with pytest.raises(UnreadableFileError, match=sentence):
        read_event_file(saved(content))


def test_times_without_a_zone_are_in_the_zone_of_their_plant(saved):
    def line(plant, **payload):
        return json.dumps({"id": "e", "plant": plant, "time": "2027-01-04T15:00:00", **payload}) + "\n"

    path = saved(
        line("tokyo", machine={"id": "M"})
        + line("tokyo", settings={"timezone": "Asia/Tokyo"})
        + line("nowhere", machine={"id": "M"})
    )
    reading = read_event_file(path)
    assert [event.time for event in reading.events] == [MONDAY * 10**9] * 2
    assert "line 3: time has no time zone" in str(reading.refusals[0])
    assert read_event_file(path, zone=ZoneInfo("Asia/Tokyo")).refusals == []


@pytest.mark.parametrize("whole", [False, True])
def test_a_cloud_event_may_give_the_plant_its_zone(saved, whole):
    def line(kind, payload):
        head = {"specversion": "1.0", "id": "e", "source": "/mes", "time": "2027-01-04T06:00:00Z"}
        content = {"data": {"plant": "p", kind: payload}} if whole else {"plant": "p", "data": payload}
        return json.dumps({**head, "type": f"mes.{kind}", **content}) + "\n"

    down = {"machine": "M", "state": "down", "until": "2027-01-04 15:00"}
    reading = read_event_file(
        saved(line("machineStatus", down) + line("settings", {"timezone": "Asia/Tokyo"}))
    )
    assert (reading.refusals, reading.events[0].payload.until) == ([], MONDAY)


def test_stand_ins_serve_events_that_have_only_a_payload(saved):
    path = saved(json.dumps([{"machine": {"id": name}} for name in NAMES]))
    assert read_event_file(path, stand_ins={"plant": "p", "time": "2027-01-04T06:00:00Z"}).events == EVENTS


def jobs(path):
    orders = [event.payload for event in read_job_shop(path, MONDAY).events if event.kind == "order"]
    return {
        order.id: {
            step.id: [(each.work_center, each.duration) for each in step.options] for step in order.operations
        }
        for order in orders
    }


@pytest.mark.parametrize(
    "content",
    [
        "2 2\n0 3 1 0\n1 4\n",
        "\ufeff2\t2\r\n\r\n 0\t3\t1\t0 \r\n1\t4\r\n".encode("utf-16"),
        "# from a paper\ninstance tiny\n+++++\nA 2x2 instance\n2 2\n0 3 1 0\n1 4\n+++++\n",
    ],
    ids=range(3),
)
def test_a_job_shop(saved, content):
    path = saved(content, "tiny.txt")
    assert jobs(path) == {"J0": {"0": [("W0", 3)], "1": [("W1", 0)]}, "J1": {"0": [("W1", 4)]}}
    settings, machine, *_ = (event.payload for event in read_job_shop(path, MONDAY).events)
    assert settings.objective == ev.Objective(makespan=1)
    assert machine == ev.Machine(id="S0M0", shop="S0", work_center="W0")


def test_a_flexible_job_shop(saved):
    path = saved("1 2 1.5\n2  2 1 5 2 6  1 2 7\n", "tiny.FJS")
    assert jobs(path) == {"J0": {"0": [("W1", 5), ("W2", 6)], "1": [("W2", 7)]}}


@pytest.mark.parametrize(
    ("name", "content", "sentence"),
    [
        ("a.txt", "", "must begin with the numbers of jobs and of machines"),
        ("a.txt", "3 2\n0 1\n", "line 1 announces 3 jobs, one a line, but 1 follow"),
        ("a.txt", "1 2\n0 1 1\n", "line 2 must hold pairs of a machine and a duration, got 3 numbers"),
        ("a.txt", "1 2\n0 -1\n", 'line 2 must hold only whole numbers from 0 to 999999999, got "-1"'),
        ("a.txt", "1 2\n0 1,5 1 2,5\n", 'line 2 must hold only whole numbers from 0 to 999999999, got "1,5"'),
        ("a.txt", "1 2\n54 34 61 2\n", "line 2 must number its machines up to 2, got 61"),
        ("a.fjs", "1 2\n2 1 1 5\n", "line 2 announces 2 operations, but has 1"),
        ("a.fjs", "1 2\n1 2 1 5\n", "line 2 must give operation 1 a count of options, and that many pairs"),
    ],
)
def test_a_faulty_job_shop(saved, name, content, sentence):
    with pytest.raises(UnreadableFileError) as raised:
        read_job_shop(saved(content, name), MONDAY)
    assert str(raised.value).startswith(name) and sentence in str(raised.value)

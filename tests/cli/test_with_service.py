import base64
import json
from dataclasses import replace
from pathlib import Path

import pytest
import trustme

from reschedd.journal.sqlite.journal import SqliteJournal
from reschedd.plant.events import (
    NANOS,
    Calendar,
    Machine,
    MachineStatus,
    Operation,
    Option,
    Product,
    SettingsChange,
)
from reschedd.v1 import events_pb2
from tests.support.commands import write_events
from tests.support.service import ServiceThread
from tests.support.small_plant import HOUR, NOW, NOW_TEXT, breakdown, event, hours_of, order, two_orders


@pytest.fixture
def planned(service):
    """In Paris it is 07:00. A runs until 09:00 and B until 12:00, each just in time."""
    return service.apply([event(SettingsChange(timezone="Europe/Paris")), *two_orders()])


def send(cli, service, *arguments, now=NOW_TEXT):
    ((plant, sent),) = cli("send", *arguments, "--now", now, "--json").json["plants"].items()
    return service.plan(plant, sent["position"])


def test_what_was_sent_can_be_read_back(cli, service):
    (line,) = cli("send", write_events(Path("events.jsonl"), two_orders())).rows
    assert line == "Sent 3 events to plant p1, up to position 3."
    plan = cli("plan", "p1", "--position", 3, "--json").json
    assert [step["order"] for step in plan["operations"]] == ["A", "B"]


def test_what_the_service_refuses_is_named_and_kept(cli, service):
    early = replace(order("C"), id="early", time=(NOW + HOUR) * NANOS)
    result = cli("send", write_events(Path("events.jsonl"), [*two_orders(), early]))
    assert (result.status, result.out) == (3, "Sent 3 events to plant p1, up to position 3.\n")
    assert result.err.startswith("refused: events.jsonl, event early: ")

    assert "ahead of the clock" in cli("dead-letters", "--data", "data").rows[1]
    (letter,) = cli("dead-letters", "--data", "data", "--json").json["letters"]
    assert events_pb2.Event.FromString(base64.b64decode(letter["value"])).order.id == "C"


def test_a_list_of_orders_replaces_neither_machines_nor_the_zone(cli, service):
    closed_for_an_hour = Calendar(id="c", closures=({"start": NOW, "end": NOW + HOUR},))
    service.apply(
        map(
            event,
            (SettingsChange(timezone="Europe/Paris"), closed_for_an_hour, Machine(id="M1", calendar="c")),
        )
    )
    Path("a.csv").write_text("Order,Machine,Hours\nA,M1,2\nB,M2,1\n")
    plan = send(cli, service, "a.csv", "--plant", "p1", "--timezone", "Asia/Tokyo")
    assert (plan.timezone, hours_of(plan)) == ("Europe/Paris", {"A": (1, 3), "B": (0, 1)})


def test_sending_times_with_no_zone_is_noted(cli, service):
    Path("a.csv").write_text("Order,Machine,Hours,Due\nA,M1,2,2027-01-05 12:00\n")
    assert "read as UTC: give --timezone" in cli("send", "a.csv", "--now", NOW_TEXT).err
    assert cli("send", "a.csv", "--now", NOW_TEXT, "--timezone", "UTC").err == ""


def test_a_file_changed_and_changed_back_is_followed(cli, service):
    for hours in (1, 2, 1):
        Path("a.csv").write_text(f"Order,Machine,Hours\nA,M1,{hours}\n")
        assert hours_of(send(cli, service, "a.csv")) == {"A": (0, hours)}


def test_a_full_export_cancels_what_it_lacks_unless_a_row_is_refused(cli, service):
    Path("a.csv").write_text("Order,Machine,Hours\nA,M1,1\nB,M2,1\nC,M3,1\n")
    send(cli, service, "a.csv", now="2027-01-04T05:00:00Z")
    Path("a.csv").write_text("Order,Machine,Hours\nA,M1,1\nB,M2,?\n")
    result = cli("send", "a.csv", "--full", "--now", "2027-01-04T05:30:00Z", "--json")
    assert result.err.endswith("and no order was cancelled\n")
    assert len(service.plan("main", json.loads(result.out)["plants"]["main"]["position"]).orders) == 3
    Path("a.csv").write_text("Order,Machine,Hours\nA,M1,1\nB,M2,1\n")
    assert hours_of(send(cli, service, "a.csv", "--full")).keys() == {"A", "B"}


def test_the_plan_is_shown_and_saved_in_the_plants_time(cli, planned):
    rows = cli("plan", "p1", "--out", "plan.csv", "--out", "plan.html").rows
    assert "B Mon 04 Jan 09:00 Mon 04 Jan 12:00 Mon 04 Jan 12:00 on time" in rows
    assert f"Plant p1, version {planned.version}, planned at Mon 04 Jan 2027 07:00 Europe/Paris" in rows
    assert '"B","10","M1","","2027-01-04 09:00:00","2027-01-04 12:00:00",3.0' in Path("plan.csv").read_text()
    assert "Europe/Paris" in Path("plan.html").read_text()


def test_plants_are_listed(cli, service):
    assert cli("plants").rows == ["There are no plants yet: 'reschedd send' makes one."]
    plan = service.apply(two_orders())
    assert cli("plants").rows[1].startswith(f"p1 {plan.version} Mon 04 Jan 06:00 2 0 0 ")
    assert cli("plants", "--json").json["plants"][0]["operations"] == 2


def test_watch_says_what_caused_a_plan_and_what_it_moved(cli, service, planned):
    version = service.apply([breakdown(1)]).version
    (line,) = cli("watch", "p1", "--count", 1).rows
    assert line.startswith(f"Mon 04 Jan 07:00 version {version} 2 operations, 2 late")
    assert line.endswith("(machineStatus M1: 2 moved)")
    (line,) = cli("watch", "p1", "--count", 1, "--json").out.splitlines()
    assert json.loads(line)["version"] == str(version)


def test_the_dispatch_list_shows_a_breakdown_and_the_next_job(cli, service, planned):
    service.apply([breakdown(1)])
    title, _, job, more, *_ = cli("dispatch", "p1", "--machine", "M1", "--limit", 1).rows
    assert title == "M1: down, expected back Mon 04 Jan 08:00"
    assert job.startswith("Mon 04 Jan 08:00 Mon 04 Jan 10:00 A 10 - 1 Mon 04 Jan 09:00 ")
    assert job.endswith("waits for machine M1, which is down; order late")
    assert more == "... and 1 more: raise --limit"
    assert len(cli("dispatch", "p1", "--json").json["machines"][0]["next"]) == 2


def test_an_explanation_adds_up(cli, planned):
    _, queue, work, total, *_ = cli("explain", "p1", "B").rows
    assert (queue[:20], work[:20], total) == (
        "Mon 04 Jan 07:00 2 h",
        "Mon 04 Jan 09:00 3 h",
        "Mon 04 Jan 12:00 5 h in all",
    )
    assert cli("explain", "p1", "B", "--json").json["leadTime"] == "18000s"


def test_a_breakdown_is_tried_and_the_live_plan_stays(cli, service, planned):
    rows = cli("what-if", "p1", "--down", "M1", "--until", "2027-01-04 08:30", "--time-limit", 0).rows
    assert "B Mon 04 Jan 12:00 Mon 04 Jan 13:30 1 h 30 min later now late by 1 h 30 min" in rows
    assert "Late orders 0 2 +2" in rows
    assert service.plan() == planned


def test_a_date_is_promised_for_a_product_a_table_or_an_event(cli, service, planned):
    steps = (Operation(id="10", options=(Option(machine="M2", rate=10),)),)
    service.apply([event(Machine(id="M2")), event(Product(id="Shaft", operations=steps))])
    Path("rush.csv").write_text("Order,Machine,Hours,Due\nR,M2,2,2027-01-04 08:00\n")
    write_events(Path("rush.jsonl"), [{"order": {"id": "R", "product": "Shaft", "quantity": 20}}])
    promise = "can be promised for Mon 04 Jan 2027 09:00 Europe/Paris"
    for arguments, last in {
        ("--product", "Shaft", "--quantity", 20): f"new order {promise}",
        (
            "--product",
            "Shaft",
            "--quantity",
            20,
            "--due",
            "2027-01-04 10:00",
        ): f"new order {promise}: on time",
        ("rush.csv",): f"R {promise}: late by 1 h",
        ("rush.jsonl",): f"R {promise}",
    }.items():
        assert cli("what-if", "p1", *arguments, "--time-limit", 0).rows[-1] == last
    assert (
        cli("what-if", "p1", "--product", "Cog", "--time-limit", 0)
        .rows[-1]
        .startswith("new order cannot be planned")
    )


def test_a_name_that_is_not_known_is_an_error(cli, planned):
    for arguments in (
        ("plan", "p9"),
        ("explain", "p1", "Z9"),
        ("dispatch", "p1", "--machine", "M9"),
        ("what-if", "p1", "--down", "M9"),
    ):
        status, out, err = cli(*arguments)
        assert (status, out, err.count("\n")) == (1, "", 1)
        assert arguments[-1] in err


def test_the_port_of_the_page_is_told_apart(cli, service):
    assert "the port of the page" in cli("plants", "--server", service.url.removeprefix("http://")).err


def test_tokens_and_mutual_tls(cli, silence, tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path("ca.pem")
    for name in ("127.0.0.1", "client"):
        issued = authority.issue_cert(name)
        issued.cert_chain_pems[0].write_to_path(f"{name}.pem")
        issued.private_key_pem.write_to_path(f"{name}.key")
    secret = "a-made-up-secret-for-this-test"
    Path("token").write_text(f"{secret}\r\n", encoding="utf-8-sig")
    flags = {"tls_cert": "127.0.0.1.pem", "tls_key": "127.0.0.1.key", "tls_client_ca": "ca.pem"}
    mutual = ("--tls-ca", "ca.pem", "--tls-cert", "client.pem", "--tls-key", "client.key")
    with ServiceThread(tmp_path, tokens=f'[mes]\nsecret = "{secret}"\nread = ["*"]', **flags) as service:
        monkeypatch.setenv("RESCHEDD_SERVER", service.grpc)
        assert "may need TLS" in cli("plants").err
        assert "not from a trusted authority (see --tls-ca" in cli("plants", "--tls").err
        assert "give --token-file, or set RESCHEDD_TOKEN" in cli("plants", *mutual).err
        assert cli("plants", *mutual, "--token-file", "token", "--json").json == {}
        monkeypatch.setenv("RESCHEDD_TOKEN", secret)
        assert cli("plants", *mutual, "--json").json == {}


def test_a_plan_that_may_be_stale_comes_with_a_warning(cli, service, planned, monkeypatch):
    assert cli("plan", "p1").err == ""
    monkeypatch.setattr(SqliteJournal, "trouble", "the disk is full")
    for command in ("plan", "dispatch"):
        assert cli(command, "p1").err == "warning: this plan may be out of date: the disk is full\n"


def test_a_report_about_a_mistyped_machine_shows_in_the_plan_and_the_metrics(cli, service, planned):
    service.apply([event(MachineStatus(machine="m1", state="down"))])
    assert "machine m1 is unknown, so its state and downtime have no effect" in cli("plan", "p1").rows
    assert service.metric("reschedd_plan_notices", plant="p1") == 1

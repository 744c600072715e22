"""The page's endpoints over plain HTTP: rights, the guard, and bad requests."""

import json
from base64 import b64encode
from contextlib import closing
from http.client import HTTPConnection

from reschedd.v1.events_pb2 import Event
from reschedd.web import downloads, pulse, queries, reports, what_ifs
from tests.support.service import ServiceThread, until
from tests.web.joinery import NOW, events

RUSH = {"product": "Table", "quantity": 1, "due": NOW, "weight": 1}
PIN = {"order": "WO-1", "operation": "10", "machine": "Saw"}
READS = {
    **dict.fromkeys(("/api/plan", "/api/pulse", "/api/order", "/api/closed-orders", "/api/dispatch")),
    **dict.fromkeys(("/api/finished", "/api/load", "/api/review")),
    **dict.fromkeys(f"/api/files/plan.{suffix}" for suffix in ("xlsx", "csv", "html")),
    **dict.fromkeys(f"/api/files/{name}" for name in ("load.xlsx", "review.xlsx", "events.jsonl")),
    "/api/what-if/breakdown": {"machine": "Saw", "seconds": 60},
    "/api/what-if/rush-order": RUSH,
    "/api/what-if/pin": PIN,
    "/api/what-if/remedy": {"events": [b64encode(Event(pin=PIN).SerializeToString()).decode()]},
}
WRITES = {
    "/api/accept": {"proposal": ""},
    "/api/pin": PIN,
    "/api/machine-status": {"machine": "Saw", "down": False},
}


def send(service, path, body=None, plant="joinery", headers=()):
    connection = HTTPConnection(service.url.removeprefix("http://"), timeout=30)
    text = body if body is None or isinstance(body, str) else json.dumps(body)
    target = f"{path}?plant={plant}&order=WO-1&machine=Saw&text=WO"
    connection.request(
        "GET" if body is None else "POST", target, text, {"Content-Type": "application/json", **dict(headers)}
    )
    return connection


def ask(*request, **options):
    """The status and the first line."""
    with closing(send(*request, **options)) as connection, connection.getresponse() as response:
        return response.status, response.readline().decode(errors="replace").strip()


def bearer(name):
    return {"Authorization": f"Bearer secret-of-the-{name}"}


def test_every_endpoint_checks_the_token_and_its_rights(guarded_service):
    routes = {
        route.path for module in (downloads, pulse, queries, reports, what_ifs) for route in module.routes
    }
    assert routes == {*READS, *WRITES, "/api/plants"}
    callers = [({}, "joinery"), (bearer("stranger"), "joinery"), (bearer("planner"), "foundry")]
    callers += [(bearer("planner"), "nowhere"), (bearer("tablet"), "joinery"), (bearer("planner"), "joinery")]
    for path, body in (READS | WRITES).items():
        if path == "/api/accept":
            asked = ask(guarded_service, "/api/what-if/pin", PIN, headers=bearer("planner"))
            body["proposal"] = json.loads(asked[1])["proposal"]
        statuses = [ask(guarded_service, path, body, plant, headers)[0] for headers, plant in callers]
        assert statuses == [401, 401, 403, 403, 403 if path in WRITES else 200, 200], path
    assert ask(guarded_service, "/api/plants")[0] == 401
    assert json.loads(ask(guarded_service, "/api/plants", headers=bearer("tablet"))[1])["plants"] == [
        "joinery"
    ]


def test_the_guard_refuses_other_origins_and_names_that_could_be_rebound(service):
    report = ("/api/machine-status", WRITES["/api/machine-status"])
    for headers, status in (
        ({"Host": "rebound.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({"Origin": service.url}, 200),
        ({"Host": "scheduler:8080"}, 200),
    ):
        assert ask(service, *report, headers=headers)[0] == status, headers
    assert "--http-allowed-host" in ask(service, "/", headers={"Host": "plan.example"})[1]
    assert ask(service, "/healthz", headers={"Host": "plan.example"}) == (200, "ok")


def test_an_allowed_name_is_served(tmp_path):
    with ServiceThread(tmp_path, http_allowed_host="plan.example") as service:
        assert ask(service, "/api/plants", headers={"Host": "Plan.example:8080"})[0] == 200


def test_a_bad_request_is_told_what_is_wrong(service):
    rate = {"id": "10", "options": [{"machine": "Saw", "rate": 1}]}
    service.apply(events({"order": {"id": "slow", "operations": [rate]}}))
    rush = "/api/what-if/rush-order"
    for path, body, status, words in (
        ("/api/pin", "{", 400, "Invalid JSON"),
        ("/api/pin", {"order": "WO-1"}, 400, "operation: Field required"),
        ("/api/pin", {"order": "WO-1", "operation": "10"}, 400, "needs a machine, a start or both"),
        ("/api/pin", {"order": "WO-1", "operation": "10", "start": 10**20}, 400, "start:"),
        ("/api/pin", {"order": "x" * 20_000}, 413, "size"),
        (
            "/api/machine-status",
            {"machine": "Saw", "down": True, "seconds": -5},
            400,
            "greater than 0, got -5",
        ),
        ("/api/what-if/breakdown", {"machine": "Drill", "seconds": 5}, 404, "no machine Drill"),
        ("/api/what-if/remedy", {"events": ["/w=="]}, 400, "events: each must be an encoded"),
        (rush, RUSH | {"id": "WO-1"}, 400, "has an order WO-1 already"),
        (rush, RUSH | {"quantity": 0}, 400, "quantity:"),
        (rush, RUSH | {"like": "WO-2"}, 400, "either a product or"),
        (rush, RUSH | {"product": None, "like": "WO-9"}, 404, "no open order WO-9"),
        (rush, RUSH | {"product": None, "like": "slow", "quantity": 1e9}, 400, "would take years"),
    ):
        answer = ask(service, path, body)
        assert answer[0] == status and words in answer[1], answer
    assert ask(service, "/api/plan", plant="nowhere")[0] == 404
    assert ask(service, "/api/plan", plant="") == (400, "plant is required")
    assert ask(service, "/static/../app.py")[0] == 404


def test_a_rush_order_can_copy_an_order_that_has_no_product(service):
    answer = json.loads(ask(service, "/api/what-if/rush-order", RUSH | {"product": None, "like": "WO-2"})[1])
    [promise] = answer["promises"]
    assert promise["order"] == "RUSH-1"
    assert promise["end"] >= NOW + 2 * 3600


def test_streams_count_against_the_limit_and_are_freed(tmp_path):
    with ServiceThread(tmp_path, max_streams=1) as service:
        with closing(send(service, "/api/pulse")) as first, first.getresponse() as stream:
            assert json.loads(stream.readline())["version"] == 0
            assert ask(service, "/api/pulse")[0] == 429
        until(lambda: service.metric("reschedd_open_streams") == 0)


def test_an_unchanged_file_is_not_sent_again(empty_service):
    with closing(send(empty_service, "/static/main.js")) as connection:
        headers = connection.getresponse().headers
    assert headers["Content-Type"] == "text/javascript; charset=utf-8"
    assert ask(empty_service, "/static/main.js", headers={"If-None-Match": headers["ETag"]})[0] == 304

import hashlib
import ssl
from urllib.error import HTTPError
from urllib.request import HTTPSHandler, ProxyHandler, Request, build_opener

import grpc
import pytest
import trustme
from grpc_health.v1 import health_pb2, health_pb2_grpc

from loadtests.service import CHANNEL_OPTIONS
from reschedd.api.access import Access
from reschedd.service import security
from reschedd.service.settings import ServiceSettings, StartupError
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub
from reschedd.wire.events import to_proto
from tests.support.calls import fails
from tests.support.service import ServiceProcess, until
from tests.support.small_plant import NOW, NOW_TEXT, breakdown, two_orders

ADMIN, MES, SCREEN = "admin-0123456789abcdef", "mes-0123456789abcdef", "screen-0123456789abcdef"
ADMIN_ONLY = f'[admin]\nsecret = "{ADMIN}"\nwrite = ["*"]\n'
TOKENS = f"""{ADMIN_ONLY}
[mes]
sha256 = "{hashlib.sha256(MES.encode()).hexdigest()}"
write = ["p1"]

[screen]
secret = "{SCREEN}"
read = ["p1"]
"""
METHODS = [method.name for method in pb.DESCRIPTOR.services_by_name["Scheduler"].methods]


def bearer(token):
    return [("authorization", f"Bearer {token}")] if token else []


def publish(service, token, events):
    request = pb.PublishEventsRequest(events=map(to_proto, events))
    return service.stub.PublishEvents(request, metadata=bearer(token), timeout=30)


def call(service, method, token, plant="p1"):
    if method == "PublishEvents":
        return publish(service, token, [breakdown(1, plant)])
    fields = {"plant": plant} | {
        "ExplainOrder": {"order": "A"},
        "GetPastPlan": {"at": {"seconds": NOW}},
        "RemovePlant": {"confirm": plant},
    }.get(method, {})
    if method == "AcceptWhatIf":
        fields["proposal"] = call(service, "WhatIf", ADMIN).proposal
    request = getattr(pb, f"{method}Request")(**({} if method == "ListPlants" else fields))
    answer = getattr(service.stub, method)(request, metadata=bearer(token), timeout=30)
    return next(answer) if method in ("WatchPlan", "ExportPlant") else answer


def http_status(url, token=None, context=None):
    opener = build_opener(ProxyHandler({}), HTTPSHandler(context=context))
    try:
        with opener.open(Request(url, headers=dict(bearer(token))), timeout=30) as response:
            return response.status
    except HTTPError as error:
        with error:
            return error.code


@pytest.fixture
def guarded(start, tmp_path, monkeypatch):
    monkeypatch.setattr(security, "REREAD_SECONDS", 0.02)
    (tmp_path / "tokens.toml").write_text(TOKENS)
    service = start(tokens_file=tmp_path / "tokens.toml")
    publish(service, ADMIN, two_orders() + two_orders("p2"))
    return service


@pytest.mark.parametrize("method", METHODS)
def test_every_rpc_needs_a_token_with_the_right(guarded, method):
    with fails("UNAUTHENTICATED", "needs a token"):
        call(guarded, method, None)
    with fails("UNAUTHENTICATED", "not known"):
        call(guarded, method, MES + "x")
    answer = call(guarded, method, MES)
    if method == "ListPlants":
        assert [each.plant for each in answer.plants] == ["p1"]
        return
    for plant in ("p2", "no-such-plant"):  # The same answer, so a token learns of no other plants.
        with fails("PERMISSION_DENIED", f"plant {plant!r}"):
            call(guarded, method, MES, plant)
    if method in ("PublishEvents", "AcceptWhatIf", "RemovePlant"):
        with fails("PERMISSION_DENIED", "may not write"):
            call(guarded, method, SCREEN)
    else:
        call(guarded, method, SCREEN)


@pytest.mark.parametrize("scheme", ["bearer ", "BEARER  "])
def test_the_scheme_may_have_any_case(guarded, scheme):
    metadata = [("authorization", scheme + MES)]
    assert guarded.stub.ListPlants(pb.ListPlantsRequest(), metadata=metadata, timeout=30).plants


def test_a_batch_with_one_forbidden_event_is_refused_whole(guarded):
    with fails("PERMISSION_DENIED", "'p2'"):
        publish(guarded, MES, [breakdown(1), breakdown(1, "p2")])
    assert publish(guarded, MES, [breakdown(1)]).results[0].position == 4


def test_probes_need_no_token_and_the_pages_data_does(guarded):
    health_pb2_grpc.HealthStub(guarded.channel).Check(health_pb2.HealthCheckRequest(), timeout=30)
    assert [http_status(guarded.url + path) for path in ("/healthz", "/readyz")] == [200, 200]
    assert [http_status(guarded.url + "/api/plants", token) for token in (None, SCREEN)] == [401, 200]


def test_tokens_change_without_a_restart_and_a_broken_file_changes_nothing(guarded, tmp_path):
    stream = guarded.stub.WatchPlan(pb.WatchPlanRequest(plant="p1"), metadata=bearer(SCREEN), timeout=30)
    next(stream)
    (tmp_path / "tokens.toml").write_text(ADMIN_ONLY)
    until(lambda: http_status(guarded.url + "/api/plants", SCREEN) == 401)
    publish(guarded, ADMIN, [breakdown(1)])
    with fails("UNAUTHENTICATED"):
        list(stream)

    reads, load = [], security.load_access
    with pytest.MonkeyPatch.context() as patch:
        (tmp_path / "tokens.toml").write_text("")
        patch.setattr(security, "load_access", lambda settings: reads.append(1) or load(settings))
        until(lambda: len(reads) >= 2)
    assert [http_status(guarded.url + "/api/plants", token) for token in (None, ADMIN)] == [401, 200]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no token is defined"),
        (f"[a]\nsecret = {MES}", "not valid TOML (at line 2"),
        (f'secret = "{MES}"', "needs a [name] line"),
        (f'[a]\nsecret = "{MES}"', "has no rights"),
        (f'[a]\nsecret = "{MES}"\nread = "p1"', "read must be a list"),
        (f'[a]\nsecret = "{MES}"\nreed = ["p1"]', "the only keys are"),
        ('[a]\nsecret = "short"\nread = ["p1"]', "16 or more"),
        (f'[a]\nsha256 = "{MES}"\nread = ["p1"]', "64 hex digits"),
        (f'[a]\nsecret = "{MES}"\nread = ["*"]\n[b]\nsecret = "{MES}"\nread = ["*"]', "the same secret"),
    ],
)
def test_a_wrong_tokens_file_is_refused_without_quoting_it(text, words):
    with pytest.raises(ValueError) as caught:
        Access.parse(text)
    assert words in str(caught.value)
    assert MES not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_tokens_file_may_be_saved_on_windows(tmp_path, encoding):
    (tmp_path / "tokens.toml").write_bytes(TOKENS.replace("\n", "\r\n").encode(encoding))
    assert (
        security.load_access(ServiceSettings.load(tokens_file=tmp_path / "tokens.toml")).rights(MES).name
        == "mes"
    )


def test_no_secret_reaches_the_log_or_the_metrics(tmp_path):
    stranger, password = "stranger-0123456789abcdef", "hunter2-0123456789"
    flags = {"tokens": TOKENS, "kafka_password": password, "log_level": "debug", "now": NOW_TEXT}
    with ServiceProcess(tmp_path, **flags) as service:
        publish(service, MES, two_orders())
        call(service, "GetPlan", SCREEN)
        with fails("UNAUTHENTICATED"):
            call(service, "GetPlan", stranger)
        assert http_status(service.url + "/api/plants", stranger) == 401
        # A header that the HTTP parser rejects, and would quote.
        assert http_status(service.url + "/api/plants", SCREEN + "\x01") == 400
        request = Request(service.url + "/metrics", headers=dict(bearer(ADMIN)))
        with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
            written = response.read().decode()
        assert service.stop() == 0
    assert service.logged("plan published")
    written += service.output + repr(ServiceSettings.load(**flags))
    assert not [secret for secret in (ADMIN, MES, SCREEN, stranger, password) if secret in written]


@pytest.fixture
def authority():
    return trustme.CA()


@pytest.fixture
def tls_flags(authority, tmp_path):
    return write_identity(authority, tmp_path)


def write_identity(authority, tmp_path):
    identity = authority.issue_cert("127.0.0.1")
    identity.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    identity.private_key_pem.write_to_path(tmp_path / "key.pem")
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    return {"tls_cert": tmp_path / "cert.pem", "tls_key": tmp_path / "key.pem"}


def answers_over_tls(service, authority, identity=None):
    """Whether gRPC and HTTP each answer."""
    context, keys = ssl.create_default_context(), ()
    authority.configure_trust(context)
    if identity:
        identity.configure_cert(context)
        keys = (identity.private_key_pem.bytes(), identity.cert_chain_pems[0].bytes())
    credentials = grpc.ssl_channel_credentials(authority.cert_pem.bytes(), *keys)
    with grpc.secure_channel(service.grpc, credentials, CHANNEL_OPTIONS) as channel:
        listing = SchedulerStub(channel).ListPlants.future(pb.ListPlantsRequest(), timeout=30)
        over_grpc = listing.exception() is None
    try:
        return over_grpc, http_status(service.url + "/api/plants", context=context) == 200
    except OSError:
        return over_grpc, False


def test_tls_covers_both_ports(start, authority, tls_flags):
    service = start(**tls_flags)
    assert answers_over_tls(service, authority) == (True, True)
    assert answers_over_tls(service, trustme.CA()) == (False, False)
    with fails("UNAVAILABLE"):
        service.plants()
    with pytest.raises(OSError):
        http_status(service.url.replace("https", "http") + "/healthz")


def test_mutual_tls_admits_only_the_authoritys_clients(start, authority, tls_flags, tmp_path):
    service = start(**tls_flags, tls_client_ca=tmp_path / "ca.pem")
    assert answers_over_tls(service, authority, authority.issue_cert("mes")) == (True, True)
    assert answers_over_tls(service, authority) == (False, False)
    assert answers_over_tls(service, authority, trustme.CA().issue_cert("mes")) == (False, False)


def test_pem_files_may_be_saved_on_windows(start, authority, tls_flags, tmp_path):
    for file in tmp_path.glob("*.pem"):
        file.write_bytes(file.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    service = start(**tls_flags, tls_client_ca=tmp_path / "ca.pem")
    assert answers_over_tls(service, authority, authority.issue_cert("mes")) == (True, True)


def test_renewed_certificates_are_used_without_a_restart(start, authority, tls_flags, tmp_path, monkeypatch):
    monkeypatch.setattr(security, "REREAD_SECONDS", 0.02)
    service, successor = start(**tls_flags, tls_client_ca=tmp_path / "ca.pem"), trustme.CA()
    assert answers_over_tls(service, authority, authority.issue_cert("mes")) == (True, True)
    write_identity(successor, tmp_path)
    until(lambda: answers_over_tls(service, successor, successor.issue_cert("mes")) == (True, True))
    assert answers_over_tls(service, successor, authority.issue_cert("mes")) == (False, False)
    assert answers_over_tls(service, successor) == (False, False)


@pytest.mark.parametrize(
    ("flags", "words"), [({"allow_unauthenticated": True}, "anyone"), ({"tokens": TOKENS}, "in the clear")]
)
def test_what_is_exposed_is_warned_of(flags, words):
    assert words in security.Security(ServiceSettings.load(grpc="0.0.0.0:1", **flags)).exposure()
    assert not security.Security(ServiceSettings.load(**flags)).exposure()


def test_wrong_tls_files_are_named(start, authority, tls_flags, tmp_path):
    with pytest.raises(StartupError, match=r"--tls-client-ca .*key\.pem must hold PEM certificates"):
        start(**tls_flags, tls_client_ca=tmp_path / "key.pem")
    authority.issue_cert("other").private_key_pem.write_to_path(tmp_path / "key.pem")
    with pytest.raises(StartupError, match="must be a PEM certificate and its key"):
        start(**tls_flags)

"""SASL and TLS against the real broker, and the flags for them."""

import ssl
import subprocess
from contextlib import suppress

import pytest
import trustme

from deploy.kafka.broker import HOST, free_port
from reschedd.journal.protocol import Unavailable, Unusable
from reschedd.service.kafka import tools
from reschedd.service.kafka.connection import kafka_config
from reschedd.service.settings import ServiceSettings, StartupError
from tests.service.kafka.samples import MACHINE, as_message, await_planned, order_event
from tests.support.kafka import PASSWORD, USER
from tests.support.programs import require
from tests.support.service import ServiceProcess, ServiceThread


@pytest.fixture
def secured(broker, flags):
    def secured(listener, mechanism=None, **changes):
        chosen = flags | {"kafka": f"{HOST}:{broker.ports[listener]}", "kafka_partitions": 1}
        if "SSL" in listener:
            chosen["kafka_ca"] = broker.folder / "ca.pem"
        if listener == "SSL":
            chosen["kafka_cert"] = chosen["kafka_key"] = broker.folder / "client.pem"
        if mechanism:
            chosen |= {"kafka_sasl": mechanism, "kafka_username": USER, "kafka_password": PASSWORD}
        return chosen | changes

    return secured


@pytest.mark.parametrize(
    ("listener", "mechanism"),
    [
        ("SSL", None),
        ("SASL_SSL", "PLAIN"),
        ("SASL_SSL", "SCRAM-SHA-512"),
        ("SASL_PLAINTEXT", "SCRAM-SHA-256"),
    ],
)
def test_events_become_plans(tmp_path, secured, listener, mechanism):
    flags = secured(listener, mechanism)
    tools.send(ServiceSettings.load(**flags), map(as_message, (MACHINE, order_event("A"))))
    with ServiceThread(tmp_path, **flags) as service:
        await_planned(service, "A")


@pytest.mark.parametrize("mechanism", ["PLAIN", "SCRAM-SHA-256"])
def test_a_wrong_password_is_called_so(secured, mechanism):
    with pytest.raises(Unusable, match="refused the SASL login"):
        tools.dead_letters(ServiceSettings.load(**secured("SASL_SSL", mechanism, kafka_password="wrong")))


def test_a_refused_login_ends_the_service_and_no_log_holds_the_password(tmp_path, secured):
    service = ServiceProcess(
        tmp_path, **secured("SASL_SSL", "PLAIN", kafka_username="nobody"), log_level="debug"
    )
    try:
        assert service.launch().process.wait(60) == 1
    finally:
        service.kill()
    assert "refused the SASL login" in service.output
    assert PASSWORD not in service.output


def test_a_broker_from_another_authority_is_not_trusted(tmp_path, secured):
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    with pytest.raises(Unusable, match=r"is not trusted .* --kafka-ca"):
        tools.dead_letters(ServiceSettings.load(**secured("SSL", kafka_ca=tmp_path / "other.pem")))


@pytest.mark.parametrize(
    ("listener", "changes"),
    [
        ("SSL", {"kafka_cert": None, "kafka_key": None}),
        ("SSL", {"kafka_cert": None, "kafka_key": None, "kafka_ca": None}),
        ("SASL_PLAINTEXT", {}),
    ],
)
def test_flags_that_do_not_match_the_listener_get_a_hint(secured, listener, changes):
    with pytest.raises(Unavailable, match="check that TLS and SASL match its listener"):
        tools.dead_letters(ServiceSettings.load(**secured(listener, **changes)))


def test_an_absent_broker_is_named():
    address = f"{HOST}:{free_port()}"
    with pytest.raises(Unavailable, match=f"Kafka at {address} is unavailable: the connection was refused"):
        tools.dead_letters(ServiceSettings.load(kafka=address))


@pytest.mark.parametrize("text", ["pass word", "pass word\n", "\ufeffpass word\r\n\r\n"])
def test_a_password_file_is_read_as_editors_save_it(tmp_path, text):
    (tmp_path / "password").write_bytes(text.encode())
    login = {"kafka_sasl": "PLAIN", "kafka_username": USER, "kafka_password_file": tmp_path / "password"}
    config = kafka_config(ServiceSettings.load(kafka="k:1", **login))
    assert config.sasl.password == "pass word"
    assert "pass word" not in repr(config)


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"kafka": "PLAINTEXT://k:9092"}, "must be HOST:PORT"),
        ({"kafka": "k:90920"}, "must be HOST:PORT"),
        ({"kafka_order_topic": "x" * 250}, "up to 249 letters"),
        ({"kafka_prefix": "x" * 231}, "up to 230 letters"),
        ({"kafka_sasl": "PLAIN"}, "SASL needs --kafka-sasl, --kafka-username"),
        ({"kafka_cert": __file__}, "--kafka-cert and --kafka-key go together"),
        ({"kafka_ca": __file__}, "must hold PEM certificates"),
        ({"kafka_cert": __file__, "kafka_key": __file__}, "its unencrypted key"),
        (
            {"kafka_sasl": "PLAIN", "kafka_username": "u", "kafka_password_file": __file__},
            "the password alone",
        ),
        ({"kafka_topic": "orders from the MES"}, "letters, digits"),
        ({"kafka_topic": "mes=invoice"}, "a kind of payload must be one of"),
        ({"kafka_order_topic": "reschedd.journal"}, "cannot be an input"),
    ],
)
def test_bad_flags_say_what_to_change(changes, advice):
    with pytest.raises(StartupError, match=advice):
        kafka_config(ServiceSettings.load(**{"kafka": "k:1"} | changes))


@pytest.mark.parametrize(("host", "trusted"), [("broker", True), ("another", False)])
def test_an_authority_made_by_plain_openssl_is_trusted_as_on_python_3_12(
    tmp_path, monkeypatch, host, trusted
):
    def as_in_3_13(**options):
        context = default(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    default, key = ssl.create_default_context, "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    monkeypatch.setattr(ssl, "create_default_context", as_in_3_13)
    monkeypatch.chdir(tmp_path)
    for command in (
        f"req -x509 {key} -subj /CN=ca -keyout ca.key -out ca.pem",
        f"req {key} -subj /CN=broker -keyout broker.key -out broker.csr",
        "x509 -req -in broker.csr -CA ca.pem -CAkey ca.key -CAcreateserial -out broker.pem",
    ):
        subprocess.run([require("openssl"), *command.split()], check=True, capture_output=True)
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain("broker.pem", "broker.key")

    def accepts(context):
        up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
        client = context.wrap_bio(down, up, server_hostname=host)
        for side in (client, server.wrap_bio(up, down, server_side=True)):
            with suppress(ssl.SSLWantReadError):
                side.do_handshake()
        with suppress(ssl.SSLCertVerificationError):
            client.do_handshake()
            return True
        return False

    assert not accepts(as_in_3_13(cafile="ca.pem"))
    assert accepts(kafka_config(ServiceSettings.load(kafka="broker", kafka_ca="ca.pem")).tls) == trusted

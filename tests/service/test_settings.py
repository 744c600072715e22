"""No test here opens a port."""

import pytest

from reschedd.service.settings import Address, ServiceSettings, StartupError


def test_it_listens_on_loopback_unless_told_otherwise():
    settings = ServiceSettings.load()
    assert (Address.parse(settings.grpc).host, Address.parse(settings.http).host) == (
        "127.0.0.1",
        "127.0.0.1",
    )


@pytest.mark.parametrize("port", ["grpc", "http"])
@pytest.mark.parametrize("address", ["0.0.0.0:1", "[::]:1", "192.0.2.1:1", "localhost.example:1"])
def test_beyond_loopback_needs_authentication_or_the_flag(port, address):
    with pytest.raises(StartupError, match=f"--{port} .* --allow-unauthenticated"):
        ServiceSettings.load(**{port: address})
    with pytest.raises(StartupError, match="--allow-unauthenticated"):  # TLS alone lets anyone in.
        ServiceSettings.load(**{port: address}, tls_cert=__file__, tls_key=__file__)
    mutual = dict.fromkeys(("tls_cert", "tls_key", "tls_client_ca"), __file__)
    for guard in ({"allow_unauthenticated": True}, {"tokens": "x"}, {"tokens_file": __file__}, mutual):
        assert getattr(ServiceSettings.load(**{port: address}, **guard), port) == address


@pytest.mark.parametrize("address", ["127.0.0.2:1", "[::1]:1", "localhost:1"])
def test_loopback_needs_nothing(address):
    assert ServiceSettings.load(grpc=address).grpc == address


def test_a_flag_outranks_its_variable_and_an_empty_variable_is_unset(monkeypatch):
    monkeypatch.setenv("RESCHEDD_BUDGET", "7")
    monkeypatch.setenv("RESCHEDD_THREADS", "3")
    monkeypatch.setenv("RESCHEDD_MAX_PLANTS", "")
    monkeypatch.setenv("RESCHEDD_HTTP_ALLOWED_HOST", "a.example, b.example")
    settings = ServiceSettings.load(budget=0, threads=None)
    assert (settings.budget, settings.threads, settings.max_plants) == (0, 3, 2_000)
    assert settings.http_allowed_host == ("a.example", "b.example")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"grpc": "50051"}, "--grpc (RESCHEDD_GRPC): must be HOST:PORT"),
        ({"http": "127.0.0.1:65536"}, "got '127.0.0.1:65536'"),
        ({"budget": -1}, "--budget (RESCHEDD_BUDGET)"),
        ({"budget": "nan"}, "--budget (RESCHEDD_BUDGET)"),
        ({"checkpoint_interval": "inf"}, "--checkpoint-interval"),
        ({"now": "2027-01-04T06:00"}, "timezone"),
        ({"tokens_file": "absent.toml"}, "got 'absent.toml'"),
        ({"tls_cert": __file__}, "--tls-cert and --tls-key go together"),
        ({"tls_client_ca": __file__}, "--tls-client-ca needs"),
        ({"tokens": "x", "tokens_file": __file__}, "not both"),
    ],
)
def test_a_wrong_setting_is_named_in_one_line(flags, words):
    with pytest.raises(StartupError) as caught:
        ServiceSettings.load(**flags)
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)

"""What is in deploy/, against each format's own checker and against the service's settings."""

import json
import re
import subprocess
import sys
from pathlib import Path

import kubernetes_validate
import pytest
import yaml

from reschedd.api.access import Access
from reschedd.service.settings import ServiceSettings
from tests.deploy.dockerfile import DEPLOY, image_environment, instructions
from tests.support.programs import require

TOOLS = Path(sys.executable).parent
KUBERNETES = DEPLOY / "kubernetes"
TOKENS = 'mes = { secret = "a-secret-for-the-test", write = ["*"] }'


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def read_yaml(path):
    return yaml.safe_load(path.read_text())


@pytest.fixture
def settings_from(monkeypatch):
    """The service ignores a variable that it does not know, so a misspelt one must be caught here."""

    def load(variables):
        ours = {name: value for name, value in variables.items() if name.startswith("RESCHEDD_")}
        known = {f"RESCHEDD_{name.upper()}" for name in ServiceSettings.model_fields} | {"RESCHEDD_CACHE_DIR"}
        assert ours.keys() <= known
        for name, value in ours.items():
            monkeypatch.setenv(name, value)
        return ServiceSettings.load()

    return load


def test_the_dockerfile_passes_hadolint_and_ends_as_a_user_other_than_root():
    run(TOOLS / "hadolint", DEPLOY / "Dockerfile")
    assert [text for keyword, text in instructions() if keyword == "USER"][-1] == "10001:10001"


def test_compose_fits_its_schema_and_its_parts_find_each_other(settings_from):
    run(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")
    services = read_yaml(DEPLOY / "compose.yaml")["services"]
    settings = settings_from(image_environment() | services["reschedd"]["environment"])
    assert f"://{settings.kafka}," in services["kafka"]["environment"]["KAFKA_ADVERTISED_LISTENERS"]
    [scrape] = read_yaml(DEPLOY / "prometheus/prometheus.yml")["scrape_configs"]
    assert scrape["static_configs"] == [{"targets": [settings.http.replace("0.0.0.0", "reschedd")]}]
    for service in services.values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        mounted = [volume.split(":")[0] for volume in service.get("volumes", []) if volume.startswith("./")]
        assert all((DEPLOY / path).exists() for path in mounted)


def test_the_manifests_fit_their_schemas():
    listed = [*read_yaml(KUBERNETES / "kustomization.yaml")["resources"], "secret.example.yaml"]
    assert {*listed, "kustomization.yaml"} == {path.name for path in KUBERNETES.iterdir()}
    for name in listed:
        kubernetes_validate.validate(read_yaml(KUBERNETES / name), "1.33", strict=True)


def test_the_pod_has_settings_that_the_service_accepts_and_is_selected(settings_from, tmp_path):
    pod = read_yaml(KUBERNETES / "deployment.yaml")["spec"]["template"]
    [container] = pod["spec"]["containers"]
    secrets = read_yaml(KUBERNETES / "secret.example.yaml")["stringData"]
    for name, text in secrets.items():
        (tmp_path / name).write_text(text)
    mount = container["volumeMounts"][0]["mountPath"]
    config = read_yaml(KUBERNETES / "config.yaml")["data"]
    variables = {name: value.replace(mount, str(tmp_path)) for name, value in config.items()}
    variables |= {each["name"]: container["resources"]["requests"]["cpu"] for each in container["env"]}
    settings = settings_from(image_environment() | variables)

    ports = {port["name"]: f"0.0.0.0:{port['containerPort']}" for port in container["ports"]}
    assert ports == {"grpc": settings.grpc, "http": settings.http}
    assert read_yaml(KUBERNETES / "service.yaml")["spec"]["selector"] == pod["metadata"]["labels"]
    budget = read_yaml(KUBERNETES / "disruption-budget.yaml")["spec"]
    assert budget["selector"]["matchLabels"] == pod["metadata"]["labels"]
    with pytest.raises(ValueError, match="16 or more"):
        Access.parse(secrets["tokens.toml"])


def test_the_unit_passes_systemds_checks_and_has_settings_that_the_service_accepts(settings_from, tmp_path):
    unit = (DEPLOY / "systemd/reschedd.service").read_text()
    (tmp_path / "reschedd.service").write_text(unit.replace("/opt/reschedd/bin", str(TOOLS)))
    (tmp_path / "tokens.toml").write_text(TOKENS)
    text = re.sub("%[SCd]", str(tmp_path), unit) + (DEPLOY / "systemd/reschedd.env").read_text()
    assert settings_from(dict(re.findall(r"(RESCHEDD_\w+)=(\S+)", text))).tokens_file.exists()
    if sys.platform == "linux":
        # It exits with 0 after a misspelt key, but names the unit.
        assert "reschedd.service" not in run(
            require("systemd-analyze"), "verify", tmp_path / "reschedd.service"
        )


def test_the_alert_rules_pass_their_tests():
    promtool = require("promtool")
    run(promtool, "check", "config", DEPLOY / "prometheus/prometheus.yml")
    run(promtool, "test", "rules", DEPLOY / "prometheus/alerts.test.yml")


def test_every_alert_is_tested_and_is_in_the_manual_with_its_severity():
    [group] = read_yaml(DEPLOY / "prometheus/alerts.yml")["groups"]
    alerts = {rule["alert"]: rule["labels"]["severity"] for rule in group["rules"]}
    tested = re.findall(r'alertname="(\w+)"', (DEPLOY / "prometheus/alerts.test.yml").read_text())
    manual = re.findall(
        r"^\| `(Reschedd\w+)` \| (\w+) \|", (DEPLOY.parent / "docs/deploying.md").read_text(), re.M
    )
    assert set(tested) == alerts.keys()
    assert dict(manual) == alerts
    assert all(rule["annotations"].keys() == {"summary", "description"} for rule in group["rules"])


def test_no_two_panels_of_the_dashboard_overlap():
    cells = [
        (place["x"] + across, place["y"] + down)
        for place in (
            panel["gridPos"]
            for panel in json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
        )
        for across in range(place["w"])
        for down in range(place["h"])
    ]
    assert len(cells) == len(set(cells))

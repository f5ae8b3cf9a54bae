"""What can be told of the deployment from its files alone."""

import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import yaml

from tests.deploy.compose_file import (
    COMPOSE_FILE,
    OURS,
    ROOT,
    WRITTEN,
    MissingVariable,
    mounts,
    new_env,
    run_make_env,
    services_with,
)
from tests.support.platform import rigwatch

DOCKERFILE = ROOT / "deploy/Dockerfile"
TOOLS = Path(sys.executable).parent


@pytest.fixture
def secrets(tmp_path):
    return new_env(tmp_path)


def passes(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def test_the_compose_file_fits_the_compose_schema():
    passes(TOOLS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE_FILE)


def test_compose_itself_reads_the_file_as_these_tests_do(secrets, tmp_path):
    if not shutil.which("docker-compose"):
        pytest.skip("needs docker-compose")
    command = ("docker-compose", "--file", COMPOSE_FILE, "--env-file", tmp_path / ".env", "config")
    by_compose = yaml.safe_load(passes(*command, env={"PATH": os.environ["PATH"]}))["services"]
    for name, service in services_with(secrets).items():
        assert by_compose[name].get("environment") == service.get("environment")
        assert by_compose[name].get("command") == service.get("command")


def test_hadolint_finds_nothing_in_the_dockerfile():
    passes(TOOLS / "hadolint", "--failure-threshold", "style", DOCKERFILE)


def test_every_image_is_pinned_to_one_release():
    images = [service["image"] for name, service in WRITTEN.items() if name not in OURS]
    images += re.findall(r"^FROM (\S+)", DOCKERFILE.read_text(), re.MULTILINE)
    exact = r"(postgres:\d+\.\d+|[\w/-]+:\d+\.\d+\.\d+)(-[a-z-]+)?"
    assert [image for image in images if not re.fullmatch(exact, image)] == []


@pytest.mark.parametrize("name", sorted(WRITTEN.keys() - {"prepare"}))
def test_a_lasting_container_has_a_health_check_a_restart_policy_and_a_bounded_log(name):
    service = WRITTEN[name]
    assert service["healthcheck"]["test"]
    assert service["restart"] == "unless-stopped"
    assert service["logging"]["options"]["max-size"]


def test_only_the_api_mqtt_and_grafana_are_published_and_on_loopback_unless_told(secrets):
    def published(variables):
        return sorted(p for s in services_with(variables).values() for p in s.get("ports", ()))

    assert published(secrets) == [f"127.0.0.1:{port}:{port}" for port in (1883, 3000, 8000)]
    assert published(secrets | {"LISTEN_ON": "0.0.0.0", "API_PORT": "80"}) == [
        "0.0.0.0:1883:1883",
        "0.0.0.0:3000:3000",
        "0.0.0.0:80:8000",
    ]


def test_links_and_credentials_follow_the_published_ports(secrets):
    api = services_with(secrets | {"API_PORT": "8001", "MQTT_PORT": "1884"})["api"]["environment"]
    assert api["RIGWATCH_PUBLIC_URL"] == "http://127.0.0.1:8001"
    assert api["RIGWATCH_PUBLIC_MQTT_PORT"] == "1884"


def test_without_any_one_secret_compose_refuses_and_says_what_to_run(secrets):
    assert secrets
    for name in secrets:
        with pytest.raises(MissingVariable, match=f"{name}: run sh deploy/make-env.sh"):
            services_with(secrets | {name: ""})


def test_every_password_comes_from_the_env_file(secrets):
    for service in services_with(secrets).values():
        for name, value in service.get("environment", {}).items():
            if re.search("PASSWORD|TOKEN|SECRET|_AUTH$", name):
                assert value in secrets.values(), name
            for password in re.findall(r"://\w*:(.*)@", value):
                assert password in secrets.values(), name


def test_secrets_are_long_private_and_never_the_same(secrets, tmp_path):
    (tmp_path / "other").mkdir()
    values = [*secrets.values(), *new_env(tmp_path / "other").values()]
    assert len(set(values)) == len(values)
    assert all(re.fullmatch("[0-9a-f]{48}", value) for value in values)
    assert (tmp_path / ".env").stat().st_mode & 0o777 == 0o600
    assert "/.env" in (ROOT / ".gitignore").read_text().split()


def test_making_secrets_again_keeps_those_that_the_data_needs(secrets, tmp_path):
    again = run_make_env(tmp_path)
    assert again.returncode == 1
    assert "is there already" in again.stderr
    assert secrets["POSTGRES_PASSWORD"] in (tmp_path / ".env").read_text()


def test_the_manual_explains_every_variable():
    manual = (ROOT / "docs/docker.md").read_text()
    names = set(re.findall(r"\$\{(\w+)", COMPOSE_FILE.read_text()))
    assert {name for name in names if f"`{name}`" not in manual} == set()


def test_our_user_is_not_root_and_owns_its_volumes_and_the_brokers_files(secrets):
    text, services = DOCKERFILE.read_text(), services_with(secrets)
    ((user, group),) = re.findall(r"^USER ([1-9]\d*):(\d+)$", text, re.MULTILINE)
    owned = re.search(rf"install -d -o {user} -g {group} (.*)", text)[1].split()
    volumes = {
        target
        for name in (*OURS, "mosquitto")
        for target, source in mounts(services[name]).items()
        if "/" not in source
    }
    assert volumes <= set(owned)
    assert services["mosquitto"]["user"] == f"{user}:{group}"


def test_what_the_dockerfile_copies_is_let_through_and_builds_the_whole_package(tmp_path):
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE.read_text(), re.MULTILINE)
    copied = " ".join(lines).split()
    rules = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in rules
    assert {rule[1:] for rule in rules if rule.startswith("!")} == set(copied)
    for name in copied:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)

    passes(sys.executable, "-m", "hatchling", "build", "--target", "wheel", cwd=tmp_path)

    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        held = set(wheel.namelist())
    assert {f"rig_{name}/__main__.py" for name in ("ingest", "worker", "api")} <= held
    assert "rig_store/migrations/env.py" in held


def test_grafana_is_given_the_dashboards_and_the_data_source_that_they_name(secrets):
    grafana = services_with(secrets)["grafana"]
    places = {target: ROOT / source for target, source in mounts(grafana).items()}

    def provisioned(kind):
        return yaml.safe_load(places[f"/etc/grafana/provisioning/{kind}/rigwatch.yaml"].read_text())

    (provider,) = provisioned("dashboards")["providers"]
    (source,) = provisioned("datasources")["datasources"]
    home = Path(grafana["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
    assert str(home.parent) == provider["options"]["path"]
    fleet = yaml.safe_load((places[str(home.parent)] / home.name).read_text())
    assert fleet["panels"][0]["datasource"] == {"type": source["type"], "uid": source["uid"]}


def test_systemd_accepts_the_unit(tmp_path):
    if not shutil.which("systemd-analyze"):
        pytest.skip("needs systemd-analyze")
    unit = (ROOT / "deploy/rigwatch.service").read_text()
    (tmp_path / "rigwatch.service").write_text(unit.replace("/opt/rigwatch/bin", str(TOOLS)))
    said = passes("systemd-analyze", "verify", tmp_path / "rigwatch.service")
    assert "rigwatch.service" not in said  # an unknown setting is only warned of


def test_sign_in_finds_a_platform_by_its_data_directory(tmp_path):
    absent = rigwatch("sign-in", "--data-dir", tmp_path)
    assert (absent.returncode, "is not running" in absent.stderr) == (1, True)

    (tmp_path / "runtime.json").write_text('{"api_url": "http://127.0.0.1:81", "admin_token": "t"}')
    link = rigwatch("sign-in", "--data-dir", tmp_path).stdout
    assert link.startswith("http://127.0.0.1:81/sign-in?pass=")

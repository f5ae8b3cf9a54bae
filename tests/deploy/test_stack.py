"""The compose file at work. These are also the only tests of our SQL on PostgreSQL."""

import json
import re
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import numpy as np
import pytest
import yaml

from rig_bus.client import BusClient
from rig_bus.times import SECOND
from rig_bus.topics import topic_for
from rig_store import heartbeats
from tests.deploy.compose_file import ROOT, services_with
from tests.deploy.stack import Stack
from tests.support.messages import MORNING, readings
from tests.support.numbered_rig import NumberedRig, Watched, check_whole
from tests.support.receiver import Receiver
from tests.support.waiting import wait_for

SERVICES = ("ingest", "worker", "api")
PUMP = {
    "id": "pump",
    "nominal_speed_rpm": 1800,
    "channels": {
        "oil": {"quantity": "temperature", "unit": "degC", "limits": {"warning": 70}},
        "housing": {"quantity": "acceleration", "unit": "g"},
    },
    "bearings": [{"id": "b1", "vibration_channel": "housing", "designation": "6205"}],
}


@pytest.fixture(scope="module")
def stack():
    # Not under pytest's own folder, which PostgreSQL's user may not enter.
    with tempfile.TemporaryDirectory(prefix="rigwatch-compose-") as name:
        lab_file = Path(name) / "lab.yaml"
        lab_file.write_text(yaml.safe_dump({"machines": [PUMP]}))
        with Stack(Path(name), lab_file) as running:
            running.up()
            yield running


@contextmanager
def device(broker, machine):
    """Yield a function that publishes as a plain MQTT device does."""
    client = BusClient(broker, topic_for(machine, "receipts"), lambda _: None)

    def publish(path, payload):
        data = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
        client.publish(topic_for(machine, path), data)

    client.start()
    try:
        assert client.ready.wait(30), client.problem
        yield publish
    finally:
        client.stop()


def test_what_a_machine_of_the_lab_file_sends_ends_in_an_alert_a_webhook_and_a_reject(stack):
    start = int(time.time()) - 600
    span = {"channel": "oil", "from": start, "to": start + 600}
    samples = np.random.default_rng(1).normal(size=8192).round(4).tolist()
    with Receiver() as receiver, device(stack.broker_for("pump"), "pump") as publish:
        route = stack.api.post("/notification-routes", json={"url": receiver.url}).json()
        for step in range(20):
            publish("readings", {"time": start + 10 * step, "values": {"oil": 66 + step}})
        publish("waveform/housing", {"time": start, "sample_rate_hz": 8192, "samples": samples})
        publish("events", {"time": start, "type": "oil_change"})
        publish("events", {"time": start + 1, "type": "restart"})
        publish("readings", b"{not json")
        publish("readings/oil", b"hot")

        wait_for(lambda: len(stack.items("/machines/pump/rejects", limit=1)) == 2, "the rejects")
        machine = stack.analysed("pump")
        (notice,) = wait_for(lambda: receiver.notices("pump"), "the webhook")
        receiver.shutdown()

    (alert,) = stack.items("/alerts", machine="pump", state="open")
    assert (notice["type"], notice["data"]["id"]) == ("alert.opened", alert["id"])
    assert (alert["component"], alert["severity"]) == ("oil", "warning")
    assert machine["health"] == "warning"
    assert {channel["name"] for channel in machine["latest"]} == {"oil", "housing"}
    assert stack.get("/machines/pump/readings/summary", **span)["max"] == 85
    assert len(stack.items("/machines/pump/readings", limit=7, **span)) == 20
    events = stack.items("/machines/pump/events", limit=1)
    assert [event["type"] for event in events] == ["restart", "oil_change"]
    assert [bearing["id"] for bearing in stack.items("/machines/pump/bearings")] == ["b1"]
    assert len(list((stack.folder / "volumes/blocks/pump").rglob("*.rww"))) == 1
    assert [found["last_error"] for found in stack.items("/notification-routes")] == [None]
    assert stack.api.post(f"/alerts/{alert['id']}/acknowledge").json()["state"] == "acknowledged"
    assert stack.api.delete(f"/notification-routes/{route['id']}").status_code == 204


def test_a_raised_limit_withdraws_the_alert_that_the_old_one_opened(stack):
    def oil_below(limit):
        return {"channels": {"oil": {"quantity": "temperature", "limits": {"warning": limit}}}}

    machine = stack.add_machine(**oil_below(70))
    start = int(time.time()) - 600
    with device(stack.broker_for(machine), machine) as publish:
        publish("readings", [{"time": start + 20 * n, "values": {"oil": 75}} for n in range(20)])
        (alert,) = wait_for(lambda: stack.items("/alerts", machine=machine), "the alert")
    stack.api.post(f"/alerts/{alert['id']}/acknowledge")  # one that nobody has met leaves no trace

    assert stack.api.put(f"/machines/{machine}", json=oil_below(90)).status_code == 200

    assert stack.analysed(machine)["open_alerts"] == 0
    assert stack.get(f"/alerts/{alert['id']}")["withdrawn"]
    assert machine in [found["id"] for found in stack.items("/machines", limit=1)]


def test_text_that_postgresql_cannot_hold_does_not_stop_the_messages_after_it(stack):
    machine = stack.add_machine()
    with device(stack.broker_for(machine), machine) as publish:
        publish("readings", b"\x00\xff\x00")
        publish("readings", {"oil\x00": 1})
        publish("readings", {"oil": "hot\x00"})
        publish("events", {"type": "stop\x00"})
        publish("events", {"type": "note", "text": "a\x00b"})
        publish("readings/speed", b"1500")

        def heard():
            return [channel["name"] for channel in stack.get(f"/machines/{machine}")["latest"]]

        wait_for(lambda: "speed" in heard(), "the good reading")
    assert len(stack.items(f"/machines/{machine}/rejects")) >= 4


def test_the_sign_in_command_prints_a_link_that_lets_a_browser_in(stack):
    link = stack.exec("api", "rigwatch", "sign-in").stdout.strip()

    with httpx.Client(trust_env=False) as browser:
        assert browser.get(f"{stack.url}/api/v1/machines").status_code == 401
        assert link.startswith(stack.url)
        browser.get(link)
        assert browser.get(f"{stack.url}/api/v1/machines").status_code == 200


def test_the_account_of_grafanas_data_source_can_read_and_nothing_else(stack):
    given = services_with(stack.secrets)["grafana"]["environment"]
    text = (ROOT / "deploy/grafana/data-source.yaml").read_text()
    (source,) = yaml.safe_load(re.sub(r"\$(\w+)", lambda m: repr(given[m[1]]), text))["datasources"]
    assert source["url"] == "http://influxdb:8086"

    with httpx.Client(
        base_url=f"http://127.0.0.1:{stack.ports[8086]}",
        auth=(source["user"], source["secureJsonData"]["password"]),
        params={"db": source["jsonData"]["dbName"]},
        trust_env=False,
    ) as grafana:
        address = {"q": "SELECT last(public_url) FROM platform"}
        assert stack.url in grafana.post("/query", data=address).text
        assert grafana.post("/query", data=address, auth=None).status_code == 401
        assert grafana.post("/write", content="readings oil=1").status_code == 403
        assert grafana.post("/query", data={"q": "DELETE FROM platform"}).status_code == 403


@pytest.mark.thorough
def test_health_checks_fail_while_services_are_down_and_a_second_start_keeps_accounts(stack):
    machine = stack.add_machine()
    broker = stack.broker_for(machine)

    stack.stop("prepare", "mosquitto", *SERVICES)
    again = stack.exec("prepare", *stack.services["prepare"]["command"])
    assert again.returncode == 0, again.stderr
    assert stack.check("mosquitto").returncode == 1
    failures = {name: stack.check(name) for name in SERVICES}
    assert {name: (done.returncode, done.stderr.strip()) for name, done in failures.items()} == {
        "ingest": (1, "ingest: has not started"),
        "worker": (1, "worker: has not started"),
        "api": (1, f"api: does not answer on port {stack.ports[8000]}"),
    }

    stack.up()
    assert [stack.check(name).returncode for name in SERVICES] == [0, 0, 0]
    with device(broker, machine) as publish:
        publish("readings/speed", b"1500")
        wait_for(lambda: stack.get(f"/machines/{machine}")["latest"], "the reading")


@pytest.mark.thorough
def test_two_ingests_and_two_workers_give_the_results_of_one_though_one_of_each_is_killed(
    stack, platform, tmp_path
):
    stack.stop("ingest", "worker")
    stack.start_another("ingest-a", "ingest", "--name=a")
    stack.start_another("ingest-b", "ingest", "--name=b")
    stack.start_another("alerts", "worker", "--queue=alerts", "--processes=1")
    sql = stack.stores.sql

    def ingests():
        with sql.reading() as session:
            return heartbeats.ingests(session)

    wait_for(lambda: ingests().keys() >= {"a", "b"}, "both ingests")
    backlog, live = stack.add_machine(), stack.add_machine(channels=PUMP["channels"])
    with stack.gateway(backlog) as publisher:
        publisher.send([readings([0], oil=1)])
    stack.send(live, [readings([0], time.time_ns(), oil=75)])
    assert stack.items("/alerts", machine=live)
    assert stack.get(f"/machines/{backlog}")["pending_windows"] == 1, "it is for the heavy queue"

    stack.start_another("heavy", "worker", "--queue=heavy", "--processes=1")
    rig = NumberedRig(tmp_path, MORNING, 20)
    watched, plain = Watched(rig, stack), stack.add_machine()
    with watched.gateway_at_work(), device(stack.broker_for(plain), plain) as publish:
        with rig.running():
            wait_for(lambda: watched.count("x", feature="rms") > 1, "the heavy worker's results")
            stack.kill("ingest-b")
            stack.kill("heavy")
            for n in range(50):  # with no receipts and no repeats, and half of them for the dead
                publish("readings", {"time": MORNING + n * SECOND, "n": n})
            stack.start_another("heavy", "worker", "--queue=heavy", "--processes=1")
            wait_for(lambda: ingests() == {"a": True}, "the other ingest to stand in", 90)
        found = watched.outcome()
    assert stack.get(f"/machines/{plain}/readings/summary", channel="n")["count"] == 50
    check_whole(rig, found, Watched(rig, platform).undisturbed())

import os
import signal
import socket
import stat
import time

import psutil
import pytest

from rig_store import outbox
from tests.support.messages import readings
from tests.support.platform import Platform, alive, rigwatch
from tests.support.receiver import Receiver
from tests.support.waiting import wait_for

PARTS = ["mosquitto", "redis", "influxdb", "ingest", "worker", "api"]


def family(platform):
    return psutil.Process(platform.process.pid).children(recursive=True)


def test_the_runtime_file_is_private_and_no_secret_is_on_show(platform):
    runtime = platform.runtime
    assert stat.S_IMODE((platform.data_dir / "runtime.json").stat().st_mode) == 0o600
    assert (list(runtime["pids"]), runtime["mqtt"]["host"]) == (PARTS, "127.0.0.1")
    logs = [log.read_text() for log in (platform.data_dir / "logs").iterdir()]
    commands = [" ".join(process.cmdline()) for process in alive(family(platform))]
    settings = platform.settings
    for secret in (settings.admin_token, settings.mqtt_password, settings.influx_password):
        assert secret.get_secret_value() not in "".join([platform.output, *logs, *commands])


def test_everything_listens_on_loopback_alone(platform):
    sockets = [c for process in alive(family(platform)) for c in process.net_connections()]
    assert {c.laddr.ip for c in sockets if c.status == psutil.CONN_LISTEN} == {"127.0.0.1"}


def test_a_second_up_on_the_same_directory_is_refused(platform):
    done = rigwatch("up", "--data-dir", platform.data_dir, "--free-ports")
    assert done.returncode == 1
    assert f"already running on {platform.data_dir} ({platform.url})" in done.stderr
    assert platform.runtime["api_url"] == platform.url


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = rigwatch("up", "--data-dir", tmp_path, "--free-ports", "--mqtt-port", port)
    assert done.returncode == 1
    assert done.stderr.startswith(f"Port {port}, wanted for MQTT, is in use")


def test_a_missing_server_comes_with_the_command_to_run(tmp_path):
    bare = os.environ | {"PATH": str(tmp_path), "XDG_CACHE_HOME": str(tmp_path)}
    done = rigwatch("up", "--data-dir", tmp_path, "--free-ports", env=bare)
    assert done.returncode == 1
    assert "no usable mosquitto, redis-server, influxd" in done.stderr
    assert "Run:\n  docker compose up" in done.stderr


def test_a_bad_lab_file_stops_the_start_before_anything_runs(tmp_path):
    (tmp_path / "lab.yaml").write_text("machines:\n  - id: Lathe\n")
    done = rigwatch("up", "--data-dir", tmp_path / "data", "--lab", tmp_path / "lab.yaml")
    assert (done.returncode, "machines[0].id" in done.stderr) == (2, True)
    assert not (tmp_path / "data").exists()


@pytest.mark.thorough
def test_a_dead_loop_fails_the_health_check_and_is_started_again(platform):
    stalled = platform.runtime["pids"]["ingest"]
    with platform.frozen("ingest"):
        wait_for(lambda: "silent" in platform.health()["ingest"], "the health check to fail")
        assert platform.api.get(f"{platform.url}/healthz").status_code == 503
        wait_for(lambda: platform.runtime["pids"]["ingest"] != stalled, "a new ingest", 90)
    platform.wait_until_healthy()


def test_a_worker_that_loses_its_clock_is_started_again(platform):
    worker = psutil.Process(platform.runtime["pids"]["worker"])
    clock = min(worker.children(), key=psutil.Process.create_time)
    clock.kill()
    wait_for(lambda: platform.runtime["pids"]["worker"] != worker.pid, "a new worker")
    assert "the clock process has ended" in (platform.data_dir / "logs/worker.log").read_text()
    platform.wait_until_healthy()


@pytest.mark.thorough
def test_all_is_kept_across_a_restart_and_no_process_is_left_however_up_ends(tmp_path):
    folder = tmp_path / "Ünï lab #1?"
    folder.mkdir()
    lab = folder / "lab.yaml"
    lab.write_text("machines:\n  - {id: lathe, channels: {oil: {limits: {warning: 70}}}}\n")
    now = time.time_ns()
    with Receiver() as receiver:
        with Platform(folder, "up", "--lab", lab) as first:
            first.api.post("/notification-routes", json={"url": receiver.url})
            first.send("lathe", [readings([-1], now, oil=75)])

            def is_delivered():
                with first.stores.sql.reading() as session:
                    return not outbox.routes_with_work(session, 2**62)

            wait_for(is_delivered, "the notice")
            alerts, runtime, processes = first.items("/alerts"), first.runtime, family(first)
            first.process.kill()

        with Platform(folder, "up", "--lab", lab) as second:
            assert alive(processes) == []
            assert second.runtime | {"pids": None} == runtime | {"pids": None}
            assert second.items("/alerts") == alerts
            second.send("lathe", [readings([0, 1], now, oil=[76, 60])])
            wait_for(lambda: len(receiver.deliveries) > 1, "the second notice")
            assert len(second.items("/machines/lathe/readings", channel="oil")) == 3
            processes = family(second)
            second.process.send_signal(signal.SIGINT)
            assert second.process.wait(60) == 0
        receiver.shutdown()
    assert [n["type"] for n in receiver.notices("lathe")] == ["alert.opened", "alert.resolved"]
    assert alive(processes) == []
    assert not (second.data_dir / "runtime.json").exists()

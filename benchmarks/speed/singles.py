"""One reading a message, against the usual script: paho, and one write for each message.

The script runs as a process of its own on the same broker, while ingest is held still.
"""

import json
import multiprocessing
import time
from collections.abc import Iterator

import orjson
import urllib3

from benchmarks.speed.batches import published_s, simulated_readings
from benchmarks.speed.bench import fresh_platform, plain_client, spread
from benchmarks.speed.pouring import pour
from rig_store.settings import Settings
from tests.support.platform import Platform

_MESSAGES, _FOR_THE_SCRIPT, _ROUNDS = 30_000, 3000, 3
_TOPIC = "rigwatch/v1/script/receipts"  # ingest passes over these afterwards


def _usual_script(settings: Settings, listening, done) -> None:
    login = f"{settings.influx_username}:{settings.influx_password.get_secret_value()}"
    http, written = urllib3.PoolManager(headers=urllib3.make_headers(basic_auth=login)), []

    def store(_client, _data, message) -> None:
        reading = json.loads(message.payload)
        fields = ",".join(f"{name}={value}" for name, value in reading["values"].items())
        line = f"readings,machine=script {fields} {reading['time']}"
        written.append(
            http.request("POST", f"{settings.influx_url}/write?db=rigwatch", line).status
        )
        if len(written) == _FOR_THE_SCRIPT and set(written) == {204}:
            done.set()

    with plain_client(settings.broker) as client:
        client.on_message, client.on_subscribe = store, lambda *_: listening.set()
        client.subscribe(_TOPIC, 1)
        done.wait()


def _script_s(platform: Platform, payloads: list[bytes]) -> float:
    processes = multiprocessing.get_context("spawn")
    listening, done = processes.Event(), processes.Event()
    script = processes.Process(target=_usual_script, args=(platform.settings, listening, done))
    script.start()
    assert listening.wait(60)
    with platform.frozen("ingest"):
        start = time.perf_counter()
        pour(platform.settings.broker, _TOPIC, payloads)
        assert done.wait(120)
        taken_s = time.perf_counter() - start
    script.join()
    return taken_s


def measure() -> Iterator[str]:
    readings = simulated_readings(_MESSAGES)
    payloads = [orjson.dumps({"time": row.time_ns, "values": row.values}) for row in readings]
    script, ours = [], []
    with fresh_platform() as platform:
        for _ in range(_ROUNDS):
            ours.append(
                _MESSAGES / published_s(platform, payloads, _MESSAGES, readings[-1].time_ns)
            )
            script.append(_FOR_THE_SCRIPT / _script_s(platform, payloads[:_FOR_THE_SCRIPT]))
    yield f"the script: {spread(script, '.0f')} messages a second"
    yield f"rigwatch: {spread(ours, '.0f')} messages a second"
    yield f"{spread([a / b for a, b in zip(ours, script, strict=True)], '.1f')} times the script"

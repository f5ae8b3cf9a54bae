"""Batched readings from publish to stored, against the same written straight to InfluxDB.

A round is two million values: 8 channels at 100 Hz, 625 readings a message. The workers run as
usual. The baseline posts ready-made line protocol, 5,000 lines a request. The forms take turns.
"""

import time
from collections import defaultdict
from collections.abc import Iterator

import httpx
import numpy as np
import orjson

from benchmarks.speed.bench import fresh_platform, seconds_until, spread
from benchmarks.speed.pouring import pour
from rig_bus.messages import Reading, readings_message
from rig_bus.times import HOUR, SECOND, format_time
from rig_store import machines
from tests.support.platform import Platform

_ROWS, _ROWS_A_MESSAGE, _LINES_A_REQUEST, _ROUNDS = 250_000, 625, 5000, 3
_CHANNELS = [f"c{n}" for n in range(8)]
_FORMS = {
    "JSON, epoch times": lambda rows: _json(rows, lambda time_ns: time_ns // 10**6),
    "JSON, RFC 3339 times": lambda rows: _json(rows, format_time),
    "binary": lambda rows: readings_message(rows).payload,
}


def simulated_readings(rows: int) -> list[Reading]:
    start_ns = time.time_ns() // HOUR * HOUR - 24 * HOUR
    values = np.random.default_rng(0).normal(50, 10, (rows, len(_CHANNELS))).round(3).tolist()
    return [
        Reading(start_ns + n * SECOND // 100, dict(zip(_CHANNELS, row, strict=True)))
        for n, row in enumerate(values)
    ]


def in_messages(readings: list[Reading], size: int = _ROWS_A_MESSAGE) -> list[list[Reading]]:
    return [readings[at : at + size] for at in range(0, len(readings), size)]


def _json(rows: list[Reading], written) -> bytes:
    return orjson.dumps([{"time": written(row.time_ns), "values": row.values} for row in rows])


def _direct_s(platform: Platform, readings: list[Reading], machine: str) -> float:
    def line(row: Reading) -> str:
        fields = ",".join(f"{name}={value}" for name, value in row.values.items())
        return f"readings,machine={machine} {fields} {row.time_ns}"

    bodies = [
        "\n".join(map(line, rows)).encode() for rows in in_messages(readings, _LINES_A_REQUEST)
    ]
    settings = platform.settings
    login = (settings.influx_username, settings.influx_password.get_secret_value())
    with httpx.Client(base_url=settings.influx_url, auth=login, trust_env=False) as influx:
        start = time.perf_counter()
        for body in bodies:
            influx.post("/write?db=rigwatch", content=body, timeout=60).raise_for_status()
        return time.perf_counter() - start


def published_s(platform: Platform, payloads: list[bytes], rows: int, last_ns: int) -> float:
    """Return the time until the last reading is stored, and wait for the analysis."""
    machine, sql = platform.add_machine(), platform.stores.sql

    def is_stored() -> bool:
        with sql.reading() as session:
            heard = machines.channels_of(session, [machine])[machine]
        return bool(heard) and heard[0].last_time_ns == last_ns

    broker, start = platform.broker_for(machine), time.perf_counter()
    pour(broker, f"rigwatch/v1/{machine}/readings", payloads)
    taken_s = seconds_until(is_stored, start, 0.05)
    assert platform.get(f"/machines/{machine}/readings/summary", channel="c7")["count"] == rows
    platform.analysed(machine)
    return taken_s


def measure() -> Iterator[str]:
    readings = simulated_readings(_ROWS)
    payloads = {form: list(map(pack, in_messages(readings))) for form, pack in _FORMS.items()}
    direct, shares = [], defaultdict(list)
    with fresh_platform() as platform:
        for turn in range(_ROUNDS):
            direct_s = _direct_s(platform, readings, f"direct-{turn}")
            direct.append(_ROWS * len(_CHANNELS) / direct_s / 1000)
            for form in _FORMS:
                taken_s = published_s(platform, payloads[form], _ROWS, readings[-1].time_ns)
                shares[form].append(100 * direct_s / taken_s)
    yield f"straight to InfluxDB: {spread(direct, '.0f')} thousand values a second"
    for form, found in shares.items():
        yield f"{form}: {spread(found, '.0f')} % of that"

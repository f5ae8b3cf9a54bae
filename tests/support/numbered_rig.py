"""A simulated rig whose readings are numbered, and a real gateway that follows its files."""

import math
import subprocess

import numpy as np

from rig_bus.times import SECOND, format_time, to_datetime
from rig_calc.bearings.geometry import Geometry
from rig_calc.bearings.simulation import simulated_vibration_g
from tests.gateway.bench import gateway_file, gateway_thread
from tests.support.messages import GEOMETRY
from tests.support.platform import RIGWATCH
from tests.support.waiting import in_a_thread, wait_for

_ROWS_A_SECOND, _ROWS_A_BLOCK, _RATE_HZ = 20, 40, 8192
_CURVE = {"slope_k": 5, "cycles": 1e6, "stress_mpa": 80}
_MACHINE = {
    "kind": "fatigue_rig",
    "channels": {
        "speed": {"quantity": "speed", "unit": "rpm"},
        "oil": {"quantity": "temperature", "unit": "degC", "limits": {"warning": 70}},
        "stress": {"unit": "MPa"},
        "x": {"quantity": "acceleration", "unit": "g"},
    },
    "bearings": [{"id": "b1", "vibration_channel": "x", "geometry": GEOMETRY}],
    "fatigue": {"damage": {"stress": {"curve": _CURVE}}},
    "rules": {"switched_off": ["silent"]},  # the one rule that goes by the wall clock
}


class NumberedRig:
    """Its clock starts at `start_ns`, and runs `pace` times as fast as ours."""

    def __init__(self, folder, start_ns, pace):
        self.folder, self.start_ns, self.rows = folder, start_ns, 0
        self._step_ns = pace * SECOND // _ROWS_A_SECOND
        self._rng = np.random.default_rng(pace)
        (folder / "blocks").mkdir(parents=True)
        (folder / "log.csv").write_text("time,n,speed,oil,stress\n")

    def running(self):
        return in_a_thread(self._write_row, 1 / _ROWS_A_SECOND)

    def _write_row(self):
        n, time_ns = self.rows, self.start_ns + self.rows * self._step_ns
        speed = 0 if n % 900 >= 800 else 1800 + n % 7
        oil, stress = 65 + 10 * math.sin(n / 50), self._rng.normal(0, 60)
        with (self.folder / "log.csv").open("a") as log:
            log.write(f"{format_time(time_ns)},{n},{speed},{oil:.2f},{stress:.1f}\n")
        if n % _ROWS_A_BLOCK == 0:
            worn = min(max(n / 4000 - 0.5, 0), 1)
            block = simulated_vibration_g(
                self._rng, Geometry(**GEOMETRY), 1800, _RATE_HZ, 4096, "outer_race", worn
            )
            unfinished = self.folder / "blocks" / "next.part"
            unfinished.write_text("".join(f"{sample:.4f}\n" for sample in block))
            name = f"{to_datetime(time_ns):%Y.%m.%d.%H.%M.%S}.txt"
            unfinished.rename(unfinished.with_name(name))
        self.rows += 1

    @property
    def blocks(self):
        return math.ceil(self.rows / _ROWS_A_BLOCK)


class Watched:
    """A rig as a machine of a platform, with a specimen under test."""

    def __init__(self, rig, platform, through=lambda broker: broker):
        self.rig, self.platform, self.gateway = rig, platform, None
        self.machine = platform.add_machine(**_MACHINE)
        geometry = {"arm_mm": 100, "diameter_mm": 8}
        campaign = {"name": "A", "machine": self.machine, "material": "St 41", "geometry": geometry}
        made = platform.api.post("/fatigue-campaigns", json=campaign).json()
        self._specimens = f"/fatigue-campaigns/{made['id']}/specimens"
        specimen = {"started_at": format_time(rig.start_ns), "stress_mpa": 200}
        started = platform.api.post(self._specimens, json=specimen)
        assert started.status_code == 201, started.text
        blocks = {"kind": "folder", "path": str(rig.folder / "blocks"), "settle_s": 0.1}
        blocks |= {"columns": ["x"], "sample_rate_hz": _RATE_HZ, "zone": "UTC"}
        log = {"kind": "log_file", "path": str(rig.folder / "log.csv")}
        (home := rig.folder / self.machine).mkdir()
        broker = through(platform.broker_for(self.machine))
        self._config = gateway_file(home, self.machine, broker, log, blocks)

    def start_gateway(self):
        with self._config.with_suffix(".log").open("a") as log:
            self.gateway = subprocess.Popen([*RIGWATCH, "gateway", self._config], stderr=log)

    def kill_gateway(self):
        self.gateway.kill()
        self.gateway.wait()

    def count(self, channel="n", **parameters):
        path = f"/machines/{self.machine}/readings/summary"
        return self.platform.get(path, channel=channel, **parameters)["count"]

    def gateway_at_work(self):
        return gateway_thread(self._config)

    def undisturbed(self):
        """Return the outcome of sending all of the rig's files now."""
        with self.gateway_at_work():
            return self.outcome()

    def outcome(self):
        """Wait for all that the rig has written. Return what is made of it, without ids."""
        platform, machine, rig = self.platform, self.machine, self.rig
        wait_for(lambda: self.count() >= rig.rows, f"{rig.rows} readings", 200)
        wait_for(lambda: self.count("x", feature="rms") >= rig.blocks, f"{rig.blocks} blocks", 200)
        status = platform.analysed(machine)
        (stored,) = platform.stores.influx.query(
            "SELECT * FROM readings, features, usage, rollup_1m, rollup_1h "
            "WHERE machine = $machine GROUP BY *",
            machine=machine,
        )
        told = ("rule", "component", "severity", "opened_at", "resolved_at", "summary")
        alerts = [a for a in platform.items("/alerts", machine=machine) if not a["withdrawn"]]
        numbers = platform.items(f"/machines/{machine}/readings", channel="n", limit=1000)
        return {
            "numbers": [item["value"] for item in numbers],
            "blocks": self.count("x", feature="rms"),
            "rejects": platform.items(f"/machines/{machine}/rejects"),
            "hours": status["running_hours"],
            "cycles": platform.get(f"{self._specimens}/1")["cycles"],
            "damage": platform.items(f"/machines/{machine}/damage"),
            "bearings": platform.items(f"/machines/{machine}/bearings"),
            "alerts": sorted(
                [str(alert[key]).replace(machine, "") for key in told] for alert in alerts
            ),
            "stored": [(series["name"], series["values"]) for series in stored],
        }


def check_whole(rig, found, expected):
    """Every reading is there once, and the results are those of the undisturbed run."""
    assert found["numbers"] == list(range(rig.rows))
    assert (found["blocks"], found["rejects"]) == (rig.blocks, [])
    assert min(found["hours"], found["cycles"], found["damage"][0]["damage"]) > 0
    assert found["alerts"]
    for name in expected:
        assert found[name] == expected[name], f"{name}: {found[name]} for {expected[name]}"[:3000]

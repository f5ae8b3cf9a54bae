"""An update on a machine with ten times the history, against the same update on one with less.

Each has a reading every 20 s and a waveform every half hour, for one day or for ten. An update is
one more reading and waveform. The worker's own code does it here, on each machine in turn.
"""

import statistics
import time
from collections import defaultdict
from collections.abc import Iterator

from benchmarks.speed.bench import LIVE_MACHINE, fresh_platform, without_worker
from rig_worker.updating import update_machine
from tests.support.messages import GEOMETRY, readings, vibration

_DAY_S, _UPDATES = 86_400, 100
_MACHINE = {
    "channels": LIVE_MACHINE["channels"] | {"x": {"quantity": "acceleration", "unit": "g"}},
    "bearings": [{"id": "b1", "vibration_channel": "x", "geometry": GEOMETRY}],
}


def _messages(times_s: range) -> list:
    return [readings(times_s, speed=1800, oil=60, load=200), vibration("x", times_s[0])]


def measure() -> Iterator[str]:
    with fresh_platform() as platform:
        ids = {days: platform.add_machine(**_MACHINE) for days in (1, 10)}
        for days, machine in ids.items():
            starts = range((10 - days) * _DAY_S, 10 * _DAY_S, 1800)
            platform.send(machine, [m for s in starts for m in _messages(range(s, s + 1800, 20))])
        stores, taken = platform.stores, defaultdict(list)
        with (
            without_worker(platform),
            platform.gateway(ids[1]) as short,
            platform.gateway(ids[10]) as long,
        ):
            for now_s in range(10 * _DAY_S, 10 * _DAY_S + 20 * _UPDATES, 20):
                for days, publisher in ((1, short), (10, long)):
                    publisher.send(_messages(range(now_s, now_s + 1)))
                    assert publisher.wait_for_backlog(0, 30)
                    start = time.perf_counter()
                    assert update_machine(stores, ids[days])
                    taken[days].append(time.perf_counter() - start)
    one, ten = (statistics.median(taken[days]) for days in ids)
    yield f"a day's history: {1000 * one:.0f} ms; ten days': {1000 * ten:.0f} ms"
    yield f"{ten / one:.2f} times as long"

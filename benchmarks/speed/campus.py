"""What a campus of 5,000 machines costs: the work that is not shared out, and a day's disk.

Each machine has been heard and analysed, and has a new reading that waits. The worker's own code
is timed here while the worker is held still. Disk is what a backup grows by when one machine has
sent three noisy channels each second for a day.
"""

import statistics
import tarfile
import time
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.speed.bench import (
    LIVE_MACHINE,
    fresh_platform,
    parts,
    plain_client,
    publish_now,
    seconds_until,
    without_worker,
)
from rig_bus.process import ease_garbage_collection
from rig_store import marks
from rig_worker.chores import do_chores
from rig_worker.mirroring import mirror_fleet
from rig_worker.sweeping import Sweeper
from tests.support.messages import readings
from tests.support.platform import Platform, rigwatch

_MACHINES, _ROUNDS = 5000, 5


def _stored_mb(platform: Platform, name: str) -> Counter[str]:
    rigwatch("backup", platform.folder / name, "--data-dir", platform.data_dir, check=True)
    sizes: Counter[str] = Counter()
    with tarfile.open(platform.folder / name) as backup:
        for file in backup:
            for store in ("influxdb", "sqlite"):
                sizes[store] += file.size / 1e6 * (store in file.name)
    return sizes


def _disk(platform: Platform) -> str:
    machine, rng = platform.add_machine(**LIVE_MACHINE), np.random.default_rng(0)
    means = {"speed": 1500, "oil": 60, "load": 200}
    day = [
        readings(range(s, s + 600), **{c: rng.normal(m, 1, 600).round(2) for c, m in means.items()})
        for s in range(0, 86_400, 600)
    ]
    before = _stored_mb(platform, "before.tar")
    platform.send(machine, day)
    return f"a machine's day, in MB: {parts(_stored_mb(platform, 'after.tar') - before, '.2f')}"


def _median_ms(work: Callable[[], object]) -> float:
    taken = []
    for _ in range(_ROUNDS):
        start = time.perf_counter()
        work()
        taken.append(1000 * (time.perf_counter() - start))
    return statistics.median(taken)


def measure() -> Iterator[str]:
    with fresh_platform() as platform, plain_client(platform.settings.broker) as client:
        yield _disk(platform)
        stores = platform.stores
        fleet = [platform.add_machine(**LIVE_MACHINE) for _ in range(_MACHINES)]

        def waiting() -> int:
            with stores.sql.reading() as session:
                return len(marks.machines_with_work(session))

        def publish_all() -> None:
            for machine in fleet:
                publish_now(client, machine)
            seconds_until(lambda: waiting() == _MACHINES, time.perf_counter(), 1)

        with without_worker(platform):
            publish_all()
        seconds_until(lambda: not waiting(), time.perf_counter(), 2)
        with without_worker(platform):
            publish_all()
            ease_garbage_collection()  # as in the worker
            sweeper = Sweeper(stores.sql, lambda *_: None)
            for name, work in {
                "a sweep": sweeper.sweep,
                "the chores": lambda: do_chores(stores.sql),
                "the copy for Grafana": lambda: mirror_fleet(stores),
                "GET /status": lambda: platform.get("/status"),
                "the fleet page": lambda: platform.api.get(f"{platform.url}/").raise_for_status(),
            }.items():
                yield f"{name}: {_median_ms(work):.0f} ms"

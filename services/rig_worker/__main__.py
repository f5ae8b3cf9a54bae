"""`python -m rig_worker`: a Celery worker with beat. Sweeps are harmless twice, so each has one."""

import os
import signal
from typing import Any

from celery import platforms, signals

from rig_alerts.courier import Courier
from rig_bus.process import configure_logging, ease_garbage_collection
from rig_calc.units import convert
from rig_store.database import Database
from rig_store.settings import Settings
from rig_worker.sweeping import ALERTS, HEAVY, Sweeper
from rig_worker.tasks import create_app


def _in_the_beat_process(sender: Any, **_: object) -> None:
    """These two live here: this process never forks, and no analysis keeps it busy."""
    platforms.set_pdeathsig(signal.SIGKILL)  # type: ignore[attr-defined]
    settings = Settings()
    sql, app = Database(settings.database_url.get_secret_value()), sender.app
    Courier(sql, settings.public_url).start()

    def send(machine: str, queue: str, rank: int) -> None:
        app.send_task("analyse", [machine], queue=queue, priority=rank)

    Sweeper(sql, send).start()
    app.send_task("chores")  # the first heartbeat, without waiting for the schedule


if __name__ == "__main__":
    configure_logging()
    # What is loaded before the fork is loaded once, and its memory is shared.
    convert(1, "kgf", "N")
    ease_garbage_collection()
    signals.beat_embedded_init.connect(_in_the_beat_process)
    settings = Settings()
    # One more than the cores, so that an urgent task gets through beside long ones.
    processes = settings.worker_processes or min(os.cpu_count() or 1, 4) + 1
    queues = f"{ALERTS},{HEAVY}" if settings.worker_queue == "both" else settings.worker_queue
    work = ["worker", "--beat", f"--concurrency={processes}", f"--queues={queues}"]
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    create_app(settings).worker_main(["--quiet", *work, *quiet])

"""The worker's clock process: Celery's beat, the sweep and the courier of notices.

No analysis keeps it busy, and it never forks, so threads are safe in it. It is not the process of
`celery worker --beat`. That one closes the descriptors that it inherits and keeps the objects that
own them, and SQLite can then fail in it for good with "disk I/O error".
"""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.connection import wait

from celery.beat import Scheduler, Service

from rig_alerts.courier import Courier
from rig_bus.process import keep_repeating
from rig_store.database import Database
from rig_store.settings import Settings
from rig_worker.sweeping import ALERTS, Sweeper
from rig_worker.tasks import create_app

__all__ = ["clock_process"]

log = logging.getLogger(__name__)


@contextmanager
def clock_process(settings: Settings) -> Iterator[None]:
    """Enter it before anything is opened. Neither the worker nor its clock outlives the other."""
    clock = multiprocessing.get_context("fork").Process(target=_run, args=(settings, os.getpid()))
    clock.start()
    leaving, lost = threading.Event(), threading.Event()

    def stop_the_worker_when_it_ends() -> None:
        wait([clock.sentinel])
        if not leaving.is_set():
            log.error("the clock process has ended, so the worker stops too")
            lost.set()
            os.kill(os.getpid(), signal.SIGTERM)

    threading.Thread(target=stop_the_worker_when_it_ends, daemon=True).start()
    try:
        yield
    finally:
        leaving.set()
        clock.kill()  # it holds nothing: all its work is in SQL
        clock.join()
        if lost.is_set():
            raise SystemExit(1)


def _run(settings: Settings, worker_pid: int) -> None:
    # Ctrl-C and a service manager signal the whole group. The worker ends this process itself.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    app, sql = create_app(settings), Database(settings.database_url.get_secret_value())

    def end_with_the_worker() -> None:
        if os.getppid() != worker_pid:
            os._exit(0)

    def send(machine: str, queue: str, rank: int) -> None:
        app.send_task("analyse", [machine], queue=queue, priority=rank)

    keep_repeating("the watch on the worker", end_with_the_worker, 0.2)
    app.finalize()
    Courier(sql, settings.public_url).start()
    Sweeper(sql, send).start(lambda: app.send_task("pulse", queue=ALERTS, expires=30))
    Service(app, scheduler_cls=Scheduler).start()  # no file: its tasks have nothing to remember

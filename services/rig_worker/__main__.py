"""`python -m rig_worker`: a Celery worker. Sweeps are harmless twice, so each has its own clock."""

import os

from rig_bus.process import configure_logging, ease_garbage_collection
from rig_calc.units import convert
from rig_store.settings import Settings
from rig_worker.clock import clock_process
from rig_worker.sweeping import ALERTS, HEAVY
from rig_worker.tasks import create_app

if __name__ == "__main__":
    configure_logging()
    # What is loaded before the fork is loaded once, and its memory is shared.
    convert(1, "kgf", "N")
    ease_garbage_collection()
    settings = Settings()
    # One more than the cores, so that an urgent task gets through beside long ones.
    processes = settings.worker_processes or min(os.cpu_count() or 1, 4) + 1
    queues = f"{ALERTS},{HEAVY}" if settings.worker_queue == "both" else settings.worker_queue
    work = ["worker", f"--concurrency={processes}", f"--queues={queues}"]
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    with clock_process(settings):
        create_app(settings).worker_main(["--quiet", *work, *quiet])

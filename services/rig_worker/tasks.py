"""The Celery application. Tasks carry only a name: all that there is to do is in SQL."""

import os
from functools import cache

from celery import Celery

from rig_store import heartbeats, retention
from rig_store.jobs import run_job
from rig_store.pruning import PRUNE_EVERY_S, prune
from rig_store.settings import Settings
from rig_store.stores import Stores
from rig_worker.chores import CHORES_EVERY_S, do_chores
from rig_worker.mirroring import MIRROR_EVERY_S, mirror_fleet
from rig_worker.sweeping import ALERTS, HEAVY
from rig_worker.updating import update_machine

__all__ = ["create_app"]

_EVERY_S = {"chores": CHORES_EVERY_S, "mirror": MIRROR_EVERY_S, "prune": PRUNE_EVERY_S}


def create_app(settings: Settings) -> Celery:
    app = Celery("rigwatch", broker=settings.redis_url.get_secret_value())
    app.conf.update(
        task_default_queue=HEAVY,
        task_routes={"chores": {"queue": ALERTS}},
        task_acks_late=True,
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_hijack_root_logger=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        beat_schedule={
            name: {"task": name, "schedule": every_s, "options": {"expires": 30}}
            for name, every_s in _EVERY_S.items()
        },
    )

    @cache
    def stores_of(_process: int) -> Stores:
        return Stores.open(settings)  # connections must not cross a fork

    def stores() -> Stores:
        return stores_of(os.getpid())

    def show_that_tasks_get_through(part: str) -> None:
        with stores().sql.writing() as session:
            heartbeats.beat(session, part)

    @app.task(name="analyse")
    def analyse(machine_id: str) -> None:
        update_machine(stores(), machine_id)

    @app.task(name="pulse")
    def pulse() -> None:
        show_that_tasks_get_through("worker")

    @app.task(name="chores")
    def chores() -> None:
        run_job(stores().sql, "chores", lambda _: do_chores(stores().sql))

    @app.task(name="mirror")
    def mirror() -> None:
        show_that_tasks_get_through(heartbeats.HEAVY_QUEUE)
        run_job(stores().sql, "mirror", lambda _: mirror_fleet(stores()))

    @app.task(name="prune")
    def prune_() -> None:
        run_job(stores().sql, retention.JOB, lambda job: prune(stores(), job))

    return app

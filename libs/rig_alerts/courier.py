"""Deliveries, each route in a thread of its own, so that a dead one holds up nothing else."""

import threading
import time

from rig_alerts.delivering import deliver_due
from rig_bus.process import keep_repeating
from rig_store import outbox
from rig_store.database import Database
from rig_store.jobs import run_job

__all__ = ["Courier"]

_LOOK_EVERY_S = 0.1


class Courier:
    """It needs only SQL. Leases let several work side by side."""

    def __init__(self, sql: Database, public_url: str) -> None:
        self._sql, self._public_url = sql, public_url
        self._threads: dict[int, threading.Thread] = {}

    def start(self) -> None:
        """Keep delivering in the background, for as long as the process lives."""
        keep_repeating("delivery", self.set_out, _LOOK_EVERY_S)

    def set_out(self) -> None:
        """Start on every route that has something due, and return at once."""
        with self._sql.reading() as session:
            due = outbox.routes_with_work(session, time.time_ns())
        self._threads = {route: t for route, t in self._threads.items() if t.is_alive()}
        for route in set(due) - self._threads.keys():
            self._threads[route] = threading.Thread(target=self._serve, args=(route,), daemon=True)
            self._threads[route].start()

    def _serve(self, route_id: int) -> None:
        run_job(
            self._sql,
            f"deliver:{route_id}",
            lambda job: deliver_due(job, route_id, self._public_url, time.time_ns),
        )

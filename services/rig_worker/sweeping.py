"""Finding the machines that wait for analysis, and queueing each at the right time and rank."""

import time
from collections.abc import Callable

from rig_bus.process import keep_repeating
from rig_store import heartbeats, leases, machines, marks, urgency
from rig_store.database import Database
from rig_store.marks import WINDOW_NS
from rig_worker.pacing import Pacing

__all__ = ["ALERTS", "HEAVY", "Sweeper"]

ALERTS, HEAVY = "alerts", "heavy"  # the queues
_EVERY_S = 0.1
_PULSE_EVERY_S = 3
_URGENT, _LIVE, _BACKLOG = 0, 3, 6  # Celery's priorities on Redis


class Sweeper:
    """A live machine waits its turn, unless a reading has crossed a limit. A backlog comes last.

    Backlogs and machines with waveforms go to the heavy queue, and all else to that for alerts.
    """

    def __init__(self, sql: Database, queue: Callable[[str, str, int], object]) -> None:
        self._sql, self._queue = sql, queue
        self._pacing = Pacing()
        self._pulsed_at: float | None = None

    def start(self, pulse: Callable[[], object]) -> None:
        keep_repeating("the sweep", lambda: self.turn(pulse), _EVERY_S)

    def turn(self, pulse: Callable[[], object]) -> None:
        """Only a sweep that succeeds sends the pulse, so `/healthz` shows one that never does."""
        if self._pulsed_at is None:
            with self._sql.writing() as session:
                leases.free_orphans(session)
        self.sweep()
        if self._pulsed_at is None or time.monotonic() - self._pulsed_at > _PULSE_EVERY_S:
            self._pulsed_at = time.monotonic()
            pulse()

    def sweep(self) -> None:
        with self._sql.reading() as session:
            if not (waiting := marks.machines_with_work(session)):
                return
            taken, urgent = leases.taken(session), urgency.urgent_machines(session)
            rushing = heartbeats.rushing(session, time.time_ns())
        now, recent_ns = time.monotonic(), time.time_ns() - 10 * WINDOW_NS
        live = {machine for machine, first_ns in waiting.items() if (first_ns or 0) > recent_ns}
        for machine in urgent & live:
            if self._pacing.may_hurry(machine, now):
                self._queue(machine, ALERTS, _URGENT)
        free = [machine for machine in waiting if f"analyse:{machine}" not in taken]
        due = self._pacing.due(free, live, rushing, now)
        if not due:
            return
        with self._sql.writing() as session:
            due = [machine for machine in due if leases.reserve(session, f"analyse:{machine}")]
            heavy = machines.with_waveforms(session, due)
        for machine in due:
            self._pacing.note_queued(machine, now)
            if waiting[machine] and machine not in live:
                self._queue(machine, HEAVY, _BACKLOG)
            else:
                self._queue(machine, HEAVY if machine in heavy else ALERTS, _LIVE)

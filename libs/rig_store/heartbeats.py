"""Signs of life from the parts that nobody can ask: ingest and the workers."""

import time

from sqlalchemy import delete, select, update

from rig_bus.times import SECOND
from rig_store.database import Session, upsert
from rig_store.errors import InfluxStuck
from rig_store.tables import HeartbeatRow

__all__ = [
    "HEAVY_QUEUE",
    "INFLUX_STUCK",
    "age_ns",
    "beat",
    "failing_analyses",
    "forget",
    "forget_ingest",
    "influx_problem",
    "ingest_part",
    "ingests",
    "note_error",
    "note_failure",
    "note_rush",
    "problem_of",
    "rushing",
]

HEAVY_QUEUE = "heavy_queue"  # it may have workers of its own
INFLUX_STUCK = "cannot write: see that its disk has room, and then restart it"
_FAILED = "failed:"
_RUSH = "rush:"
_INGEST = "ingest:"
_SILENT_AFTER_NS = {"ingest": 10 * SECOND, "worker": 30 * SECOND, HEAVY_QUEUE: 120 * SECOND}


def beat(session: Session, part: str, problem: str | None = None) -> None:
    upsert(session, HeartbeatRow, [{"part": part, "time_ns": time.time_ns(), "problem": problem}])


def note_failure(session: Session, machine: str) -> None:
    beat(session, f"{_FAILED}{machine}")


def note_error(session: Session, error: Exception) -> None:
    """Keep what the health check could not see for itself: a stuck InfluxDB still answers."""
    if isinstance(error, InfluxStuck):
        beat(session, "influxdb", INFLUX_STUCK)


def influx_problem(session: Session) -> str | None:
    """Writers try again every few seconds, so an older complaint is over."""
    since_ns = age_ns(session, "influxdb")
    return INFLUX_STUCK if since_ns is not None and since_ns < 4 * SECOND else None


def failing_analyses(session: Session, now_ns: int) -> dict[str, int]:
    """Return the machines whose analysis has failed in the last minute. It is retried sooner."""
    recent = HeartbeatRow.time_ns > now_ns - 60 * SECOND
    query = select(HeartbeatRow).where(HeartbeatRow.part.startswith(_FAILED), recent)
    return {row.part.removeprefix(_FAILED): row.time_ns for row in session.scalars(query)}


def note_rush(session: Session, machine: str) -> None:
    beat(session, f"{_RUSH}{machine}")


def rushing(session: Session, now_ns: int) -> set[str]:
    """Return the machines whose readings are coming as fast as they can be stored."""
    recent = HeartbeatRow.time_ns.between(now_ns - SECOND, now_ns + SECOND)
    query = select(HeartbeatRow.part).where(HeartbeatRow.part.startswith(_RUSH), recent)
    return {part.removeprefix(_RUSH) for part in session.scalars(query)}


def forget(session: Session) -> None:
    """Before a start, so that the last run's beats are not taken for this one's."""
    is_ingest = HeartbeatRow.part.startswith(_INGEST)
    session.execute(delete(HeartbeatRow).where(~is_ingest))
    session.execute(update(HeartbeatRow).values(time_ns=0))  # the broker remembers them too
    beat(session, HEAVY_QUEUE)  # its silence counts from now


def ingest_part(name: str) -> str:
    """Return what one of several ingests beats as."""
    return _INGEST + name


def ingests(session: Session) -> dict[str, bool]:
    """Return the name of each ingest that has a session at the broker, and whether it beats."""
    rows = session.scalars(select(HeartbeatRow).where(HeartbeatRow.part.startswith(_INGEST)))
    since_ns = time.time_ns() - _SILENT_AFTER_NS["ingest"]
    return {row.part.removeprefix(_INGEST): row.time_ns > since_ns for row in rows}


def forget_ingest(session: Session, name: str) -> None:
    session.execute(delete(HeartbeatRow).where(HeartbeatRow.part == ingest_part(name)))


def age_ns(session: Session, part: str) -> int | None:
    """Return how long ago a part last beat, or None if it never has."""
    row = session.get(HeartbeatRow, part)
    return abs(time.time_ns() - row.time_ns) if row else None


def problem_of(session: Session, part: str) -> str | None:
    """Return what is wrong with a part, or None if it is at work. Of ingests, one will do."""
    is_meant = (HeartbeatRow.part == part) | HeartbeatRow.part.startswith(f"{part}:")
    query = select(HeartbeatRow).where(is_meant, HeartbeatRow.time_ns > 0)
    problems = [_problem(row) for row in session.scalars(query.order_by(HeartbeatRow.time_ns))]
    return None if None in problems else problems[-1] if problems else "has not started"


def _problem(row: HeartbeatRow) -> str | None:
    silent_ns = time.time_ns() - row.time_ns
    if silent_ns > _SILENT_AFTER_NS[row.part.partition(":")[0]]:
        return f"has been silent for {silent_ns // SECOND} s"
    return row.problem

"""What analysis still has to do: marked windows, owed replays and stale records."""

import secrets
from collections import Counter
from collections.abc import Collection, Iterable

from sqlalchemy import delete, func, literal, select, tuple_, update

from rig_bus.times import SECOND
from rig_store import storing
from rig_store.database import Database, Session, insert_into, upsert
from rig_store.series import ALL_TIME
from rig_store.tables import MachineRow, MarkRow, RecordRow, ReplayRow, WindowRow

__all__ = [
    "WINDOW_NS",
    "MarkRow",
    "clear",
    "earliest",
    "machines_with_work",
    "mark",
    "mark_abandoned",
    "mark_history",
    "mark_time",
    "owe_replay",
    "owed_replay",
    "pending",
    "settle_replay",
    "window_of",
]

WINDOW_NS = 60 * SECOND
_FIRST_MARK = select(func.min(MarkRow.window_ns)).where(MarkRow.machine == MachineRow.id)
_FIRST_MARKS = select(MachineRow.id, _FIRST_MARK.scalar_subquery()).where(
    _FIRST_MARK.scalar_subquery().is_not(None)
)
_OF_STALE_RECORDS = select(RecordRow.machine).where(RecordRow.stale_from_ns.is_not(None))


def window_of(time_ns: int) -> int:
    """Return the start of the window that holds a time."""
    return time_ns - time_ns % WINDOW_NS


def mark(session: Session, windows: Iterable[tuple[str, int]]) -> None:
    """Mark (machine, window) pairs as changed."""
    stamp = secrets.randbits(62)
    rows = [{"machine": m, "window_ns": w, "stamp": stamp} for m, w in sorted(windows)]
    upsert(session, MarkRow, rows)


def mark_abandoned(sql: Database, now_ns: int) -> None:
    """Mark what an ingest was storing when it died."""
    with sql.reading() as session:
        writers = storing.abandoned(session, now_ns)
    for writer in writers:
        with sql.writing() as session:
            mark(session, storing.end(session, writer))


def mark_history(session: Session, machine: str, span: tuple[int, int] = ALL_TIME) -> None:
    """Mark every window that a machine has, or those that reach into a span."""
    stamp, within = secrets.randbits(62), (window_of(span[0]), span[1] - 1)
    waiting = (MarkRow.machine == machine, MarkRow.window_ns.between(*within))
    session.execute(update(MarkRow).where(*waiting).values(stamp=stamp))
    analysed = select(WindowRow.machine, WindowRow.window_ns, literal(stamp)).where(
        WindowRow.machine == machine, WindowRow.window_ns.between(*within)
    )
    insert = insert_into(session, MarkRow).from_select(["machine", "window_ns", "stamp"], analysed)
    session.execute(insert.on_conflict_do_nothing())


def mark_time(session: Session, machine: str, time_ns: int) -> None:
    """Have a machine replayed from before a time, at which it need have no readings."""
    mine = WindowRow.machine == machine
    before = select(func.max(WindowRow.window_ns)).where(mine, WindowRow.window_ns < time_ns)
    window_ns = session.scalar(before) or session.scalar(
        select(func.min(WindowRow.window_ns)).where(mine)
    )
    mark(session, [(machine, window_ns)] if window_ns else [])


def earliest(session: Session, machine: str, limit: int) -> list[MarkRow]:
    query = select(MarkRow).where(MarkRow.machine == machine).order_by(MarkRow.window_ns)
    return list(session.scalars(query.limit(limit)))


def clear(session: Session, machine: str, done: Iterable[MarkRow]) -> None:
    """Remove marks, unless they have been set again since they were read."""
    unchanged = tuple_(MarkRow.window_ns, MarkRow.stamp).in_([(m.window_ns, m.stamp) for m in done])
    session.execute(delete(MarkRow).where(MarkRow.machine == machine, unchanged))


def owe_replay(session: Session, machine: str, window_ns: int, now_ns: int) -> None:
    if owed := owed_replay(session, machine):
        owed.window_ns = min(owed.window_ns, window_ns)
    else:
        session.add(ReplayRow(machine=machine, window_ns=window_ns, owed_since_ns=now_ns))


def owed_replay(session: Session, machine: str) -> ReplayRow | None:
    return session.get(ReplayRow, machine)


def settle_replay(session: Session, machine: str) -> None:
    session.execute(delete(ReplayRow).where(ReplayRow.machine == machine))


def machines_with_work(session: Session) -> dict[str, int | None]:
    """Return each waiting machine's earliest marked window, if it has one."""
    others = (*session.scalars(select(ReplayRow.machine)), *session.scalars(_OF_STALE_RECORDS))
    marked = dict(session.execute(_FIRST_MARKS).all())
    return dict.fromkeys(filter(None, others)) | marked


def pending(session: Session, machines: Collection[str]) -> Counter[str]:
    """Return how many windows each machine waits for. It is 0 only when its alerts are current."""
    marked = select(MarkRow.machine, func.count()).where(MarkRow.machine.in_(machines))
    counts = Counter(dict(session.execute(marked.group_by(MarkRow.machine)).all()))
    owed = session.scalars(select(ReplayRow.machine).where(ReplayRow.machine.in_(machines)))
    stale = session.scalars(_OF_STALE_RECORDS.where(RecordRow.machine.in_(machines)))
    arriving = storing.machines(session).intersection(machines)
    return counts | Counter(owed) | Counter(filter(None, stale)) | Counter(arriving)

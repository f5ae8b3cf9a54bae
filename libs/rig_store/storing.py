"""Readings on their way into InfluxDB, where they can be seen before their windows are marked.

Ingest leaves a note of each batch first. So analysis never seems to have caught up with readings
that it has not seen, and those of an ingest that dies half way are analysed even if none is resent.
"""

import time
from collections.abc import Iterable

from sqlalchemy import delete, select

from rig_bus.times import SECOND
from rig_store import memos
from rig_store.database import Session
from rig_store.tables import MemoRow

__all__ = ["abandoned", "begin", "end", "machines"]

_KEY = "storing "
_ABANDONED_AFTER_NS = 10 * SECOND  # a batch that was only slow is marked twice, which is harmless
_NOTES = select(MemoRow.key, MemoRow.value).where(MemoRow.key.startswith(_KEY))


def begin(session: Session, writer: str, windows: Iterable[tuple[str, int]]) -> None:
    """Note the (machine, window) pairs that a writer is about to change."""
    memos.write(session, _KEY + writer, {"since_ns": time.time_ns(), "windows": list(windows)})


def end(session: Session, writer: str) -> list[tuple[str, int]]:
    """Remove a writer's note, and return its windows. Mark them in the same transaction."""
    removal = delete(MemoRow).where(MemoRow.key == _KEY + writer).returning(MemoRow.value)
    notes = session.connection().scalars(removal)
    return [(machine, window_ns) for note in notes for machine, window_ns in note["windows"]]


def machines(session: Session) -> set[str]:
    return {machine for _, note in session.execute(_NOTES) for machine, _ in note["windows"]}


def abandoned(session: Session, now_ns: int) -> list[str]:
    """Return the writers that began a batch long ago, and have not ended it."""
    return [
        key.removeprefix(_KEY)
        for key, note in session.execute(_NOTES)
        if abs(now_ns - note["since_ns"]) > _ABANDONED_AFTER_NS
    ]

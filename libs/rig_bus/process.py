"""What every long-running process on the bus does at its start."""

import gc
import json
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime

__all__ = ["configure_logging", "ease_garbage_collection", "keep_repeating", "stop_signal"]

log = logging.getLogger(__name__)


class _JsonLines(logging.Formatter):
    """One object a line. `extra={"fields": {...}}` adds keys to it."""

    def format(self, record: logging.LogRecord) -> str:
        logged = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        entry = {
            "time": logged.replace("+00:00", "Z"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        fields = getattr(record, "fields", {})
        return json.dumps(entry | {k: v for k, v in fields.items() if k not in entry}, default=str)


def configure_logging() -> None:
    """Log to standard error: text on a terminal, else JSON, or as RIGWATCH_LOG_FORMAT says."""
    usual = "text" if sys.stderr and sys.stderr.isatty() else "json"
    wanted = os.environ.get("RIGWATCH_LOG_FORMAT") or usual
    if wanted not in ("json", "text"):
        raise ValueError("RIGWATCH_LOG_FORMAT: must be json or text")
    handler, text = (
        logging.StreamHandler(),
        logging.Formatter("%(asctime)s %(levelname)s %(message)s"),
    )
    handler.setFormatter(_JsonLines() if wanted == "json" else text)
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    for library in ("httpx", "apprise", "celery", "alembic"):  # the first two would log URLs
        logging.getLogger(library).setLevel(logging.WARNING)


def stop_signal() -> threading.Event:
    """Return an event that SIGINT and SIGTERM set, and so does a terminal that closes."""
    stop = threading.Event()

    def on_signal(*_: object) -> None:
        # The handler may have interrupted this very event's wait, while that held its lock.
        threading.Thread(target=stop.set).start()

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, on_signal)
    return stop


def keep_repeating(what: str, step: Callable[[], object], every_s: float) -> None:
    """Repeat a step in a thread for as long as the process lives, whatever it raises."""

    def repeat() -> None:
        while True:
            try:
                step()
            except Exception as error:  # most often, a server is away
                log.warning("%s has to wait: %r", what, error)
                time.sleep(1)
            time.sleep(every_s)

    threading.Thread(target=repeat, name=what, daemon=True).start()


def ease_garbage_collection() -> None:
    """Call it once all is loaded. By default, collecting is two thirds of reading a large fleet."""
    gc.freeze()
    gc.set_threshold(10_000)

"""Waiting on a condition, and keeping something going meanwhile."""

import threading
import time
from contextlib import contextmanager


def wait_for(condition, what, patience_s=60):
    """Return the condition's first true value, or fail the test."""
    deadline, pause_s = time.monotonic() + patience_s, 0.03
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause_s := min(1.15 * pause_s, 0.3))  # asking costs the platform time too
    return value


@contextmanager
def in_a_thread(step, every_s=0):
    """Repeat a step that waits only briefly. One that is late is caught up on."""
    stop = threading.Event()

    def repeat():
        due = time.monotonic()
        while not stop.wait(max(due - time.monotonic(), 0)):
            step()
            due += every_s

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()

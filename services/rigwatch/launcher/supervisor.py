"""Starting the platform in order, keeping it up, and stopping all of it."""

import shutil
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import httpx

from rig_store.heartbeats import HEAVY_QUEUE, INFLUX_STUCK
from rigwatch.launcher import LaunchError
from rigwatch.launcher.children import Child, stop_together
from rigwatch.launcher.plan import Plan
from rigwatch.launcher.ports import LOOPBACK
from rigwatch.launcher.servers import Server

__all__ = ["Stopped", "Supervisor"]

_START_PATIENCE_S = 180
_CHECK_EVERY_S = 5
_STALLED_AFTER_S = 20
_ROOM_BYTES = 50 * 10**6


class Stopped(Exception):
    """A signal came before the platform was ready."""


class Supervisor:
    def __init__(
        self, plan: Plan, stop: threading.Event, say: Callable[[str], None], lock: int
    ) -> None:
        self._lock = lock
        self.plan = plan
        self._stop = stop
        self._say = say
        self._servers: list[Child] = []
        self._services: list[Child] = []
        self._failing_since: dict[str, float] = {}
        self._http = httpx.Client(base_url=plan.api_url, timeout=5, trust_env=False)

    def start(self, servers: Mapping[str, Server], lab_file: Path | None) -> None:
        """Return once every part answers."""
        self._servers = self.plan.servers(servers)
        for server in self._servers:
            server.inherited = (self._lock,)
            server.start()
        lab = ["--lab", str(lab_file.absolute())] if lab_file else []
        preparing = self.plan.python("prepare", "rigwatch", "prepare", *lab)
        self.add(preparing)
        self._wait_until(lambda: preparing.exit_code == 0, "the stores to be set up")
        self._services.remove(preparing)
        for service in self.plan.services():
            self.add(service)
        self._wait_until(lambda: self._failing_parts() == {}, "every part to answer")

    def add(self, child: Child) -> None:
        self._services.append(child)
        child.inherited = (self._lock,)
        child.start()

    def publish_runtime(self) -> None:
        runtime = {
            "api_url": self.plan.api_url,
            "admin_token": self.plan.data_dir.secrets()["admin_token"],
            "mqtt": {"host": LOOPBACK, "port": self.plan.ports["mqtt"]},
            "pids": {child.name: child.pid for child in self._children},
        }
        self.plan.data_dir.write("runtime.json", runtime)

    def supervise(self) -> None:
        """Restart whatever dies or stalls, until a signal comes."""
        next_check = time.monotonic() + _CHECK_EVERY_S
        while not self._stop.wait(0.1):
            try:
                for child in self._children:
                    if (code := child.revive()) is not None:
                        self.publish_runtime()
                        self._say(f"{child.name} ended ({_how(code)}) and was started again.")
                if time.monotonic() > next_check:
                    self._check()
                    next_check = time.monotonic() + _CHECK_EVERY_S
            except OSError as error:  # a full disk, say, is no reason to stop all that still runs
                self._say(f"Trouble while supervising: {error}")
                self._stop.wait(_CHECK_EVERY_S)

    def shut_down(self) -> None:
        """Services first, so that what they are storing can still be stored."""
        stop_together(self._services, patience_s=4)
        stop_together(self._servers, patience_s=5)
        self._http.close()

    @property
    def _children(self) -> list[Child]:
        return self._servers + self._services

    def _check(self) -> None:
        """A worker can stall after Redis restarts, and only shows it by missing its heartbeats."""
        failing, now = self._failing_parts() or {}, time.monotonic()
        # While a server is down, restarting those that need it would not help.
        suspects = failing if set(failing) <= {"ingest", "worker", HEAVY_QUEUE} else {}
        self._failing_since = {name: self._failing_since.get(name, now) for name in suspects}
        for child in self._children:
            child.trim_log()
            if now - self._failing_since.get(child.name, now) > _STALLED_AFTER_S:
                self._say(f"{child.name} has stalled.")
                del self._failing_since[child.name]
                child.kill()
            elif failing.get(child.name) == INFLUX_STUCK and self._could_recover(child):
                self._say(f"{child.name} cannot write, though its disk has room.")
                child.kill()

    def _could_recover(self, child: Child) -> bool:
        """On a disk that is still full it might not start again, and it can still be read."""
        has_room = shutil.disk_usage(self.plan.data_dir.path).free > _ROOM_BYTES
        return has_room and child.age_s > _CHECK_EVERY_S + 1

    def _failing_parts(self) -> dict[str, str] | None:
        try:
            parts = self._http.get("/healthz").json()["parts"]
        except (httpx.HTTPError, ValueError, KeyError):
            return None
        return {name: state for name, state in parts.items() if state != "ok"}

    def _wait_until(self, done: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + _START_PATIENCE_S
        while True:
            ended = [(child, code) for child in self._children if (code := child.exit_code)]
            for child, code in ended:
                raise LaunchError(
                    f"{child.name} could not start ({_how(code)}). From {child.log}:\n"
                    f"{child.last_words()}"
                )
            if done():
                return
            if time.monotonic() > deadline:
                logs = self.plan.data_dir.path / "logs"
                raise LaunchError(f"Gave up waiting for {what}. The logs are in {logs}.")
            if self._stop.wait(0.1):
                raise Stopped


def _how(exit_code: int) -> str:
    return f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}"

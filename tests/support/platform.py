"""A real platform, started as a user starts it."""

import json
import os
import signal
import subprocess
import sys
import uuid
from contextlib import closing, contextmanager

import httpx
import psutil

from rig_bus.client import Broker
from rig_bus.publisher import Publisher
from rig_bus.spool import Spool
from rig_store.stores import Stores
from rigwatch.launcher.data_dir import DataDir
from rigwatch.launcher.plan import Plan
from tests.support.waiting import wait_for

RIGWATCH = (sys.executable, "-m", "rigwatch")


def rigwatch(*arguments, **options):
    """Run a command to its end."""
    command = [*RIGWATCH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=200, **options)


def alive(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


class Platform:
    """`rigwatch up` or `demo`, as a context."""

    def __init__(self, folder, *arguments, program=RIGWATCH):
        self.folder = folder
        self.data_dir = folder / "data"
        self._command = [*program, *map(str, arguments or ["up"])]
        self._command += ["--data-dir", str(self.data_dir), "--free-ports"]

    def __enter__(self):
        with (self.folder / "output.txt").open("w") as output:
            self.process = subprocess.Popen(
                self._command, stdout=output, stderr=output, cwd=self.folder
            )
        try:
            wait_for(self._is_ready, "the platform to start", 200)
        except BaseException:
            self.stop()
            raise
        self.url = self.runtime["api_url"]
        self.api = httpx.Client(
            base_url=f"{self.url}/api/v1",
            headers={"Authorization": f"Bearer {self.runtime['admin_token']}"},
            timeout=60,
            trust_env=False,
        )
        return self

    def __exit__(self, *_):
        self.api.close()
        self.stop()

    def stop(self):
        self.process.terminate()
        self.process.wait(60)

    def _is_ready(self):
        assert self.process.poll() is None, self.output
        return "Ctrl-C" in self.output

    @property
    def output(self):
        return (self.folder / "output.txt").read_text()

    @property
    def sign_in_link(self):
        return next(word for word in self.output.split() if "/sign-in" in word)

    @property
    def runtime(self):
        return json.loads((self.data_dir / "runtime.json").read_text())

    @property
    def settings(self):
        folder = DataDir(self.data_dir)
        return Plan(folder, folder.read("ports.json")).settings()

    @property
    def stores(self):
        return Stores.open(self.settings)

    def client(self, role=None, **token):
        """Return a client of the whole site: a stranger's, or one with a new token."""
        headers = {}
        if role:
            made = self.api.post("/tokens", json={"name": role, "role": role, **token}).json()
            headers["Authorization"] = f"Bearer {made['token']}"
        return httpx.Client(
            base_url=self.url, headers=headers, timeout=60, trust_env=False, verify=False
        )

    def health(self):
        """Return what /healthz says of each part, or nothing while the API is away."""
        try:
            return httpx.get(f"{self.url}/healthz", timeout=20, trust_env=False).json()["parts"]
        except httpx.TransportError:
            return {}

    def wait_until_healthy(self):
        wait_for(lambda: set(self.health().values()) == {"ok"}, "every part to answer", 120)

    def kill(self, part):
        """End a part with SIGKILL, and wait until it has been started again."""
        pid = self.runtime["pids"][part]
        its_own = psutil.Process(pid).children(recursive=True)
        os.kill(pid, signal.SIGKILL)
        wait_for(lambda: self.runtime["pids"][part] != pid, f"a new {part}")
        wait_for(lambda: not alive(its_own), f"the processes of the old {part} to end")

    @contextmanager
    def frozen(self, part):
        """Hold a part still, so that it is there but does nothing."""
        pid = self.runtime["pids"][part]
        group = [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]
        with self.stores.sql.writing() as session:
            session.connection()  # takes SQLite's one lock, so that the part is not caught with it
            os.killpg(pid, signal.SIGSTOP)
            wait_for(
                lambda: all(one.status() == psutil.STATUS_STOPPED for one in alive(group)),
                f"{part} to stand still",
            )
        try:
            yield
        finally:
            if self.runtime["pids"][part] == pid:
                os.killpg(pid, signal.SIGCONT)

    def get(self, path, **parameters):
        reply = self.api.get(path, params=parameters)
        assert reply.status_code == 200, reply.text
        return reply.json()

    def items(self, path, **parameters):
        """Return a whole list, page by page."""
        page = self.get(path, **parameters)
        found = page["items"]
        while page["next"]:
            page = self.get(path, **parameters, cursor=page["next"])
            found += page["items"]
        return found

    def add_machine(self, **definition):
        """Declare a machine with an id that no other test has, and return the id."""
        machine = f"rig-{uuid.uuid4().hex[:8]}"
        reply = self.api.put(f"/machines/{machine}", json=definition)
        assert reply.status_code == 201, reply.text
        return machine

    def broker_for(self, machine):
        made = self.api.post(f"/machines/{machine}/credentials").json()
        return Broker("127.0.0.1", self.runtime["mqtt"]["port"], made["username"], made["password"])

    @contextmanager
    def gateway(self, machine):
        """Yield a gateway's publisher. Leaving waits until all that it sent has a receipt."""
        with (
            closing(Spool(self.folder / f"{machine}.spool", machine)) as spool,
            Publisher(self.broker_for(machine), machine, spool, say_status=False) as publisher,
        ):
            yield publisher
            assert publisher.wait_for_backlog(0, patience_s=200), publisher.problem

    def send(self, machine, messages):
        """Send messages through a gateway, and return the machine once they are analysed."""
        with self.gateway(machine) as publisher:
            publisher.send(messages)
        return self.analysed(machine)

    def analysed(self, machine):
        def caught_up():
            status = self.get(f"/machines/{machine}")
            return status["pending_windows"] == 0 and status

        try:
            return wait_for(caught_up, f"the analysis of {machine}", 200)
        except AssertionError as error:
            log = self.data_dir / "logs/worker.log"
            error.add_note(f"{self.health()}\n{log.read_text()[-5000:] if log.exists() else ''}")
            raise

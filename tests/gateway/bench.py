"""A source on the bench: a real spool and outlet, with the test in the platform's place."""

import os
import socket
import subprocess
import threading
import time
import tty
from contextlib import closing, contextmanager

import yaml

from rig_bus.decoding import unpack_waveform
from rig_bus.publisher import Withheld
from rig_bus.receipts import Answer, Declared
from rig_bus.spool import Spool
from rig_bus.tables import unpack_tables
from rig_gateway.clock import Clock
from rig_gateway.depot import Depot
from rig_gateway.gateway import feeding, run_gateway
from rig_gateway.outlet import Outlet
from rig_gateway.source import read_source
from rigwatch.launcher.servers import find_servers
from tests.support.waiting import wait_for


def answer(depot, units=None, ahead_ns=0, quantities=None):
    """Answer as a platform would whose clock is this computer's, or so far ahead of it."""
    question, now_ns = depot.question(), time.time_ns() + ahead_ns
    machine = Declared(units=units or {}, quantities=quantities or {})
    depot.hear(Answer(question=question, arrived_ns=now_ns, answered_ns=now_ns, machine=machine))


def drain(depot):
    """Return the messages as the platform would get them, and take them from the spool."""
    messages = []
    while waiting := depot.spool.after(0):
        if (message := depot.prepare(waiting[1])) is Withheld.FOR_NOW:
            break
        messages += [] if message is Withheld.FOR_GOOD else [message]
        depot.spool.remove([waiting[0]])
    return messages


def rows_of(messages):
    tables = [table for m in messages if m.path == "readings" for table in unpack_tables(m.payload)]
    rows = [row for table in tables for row in table.readings()]
    return [{"time": row.time_ns, "values": row.values} for row in rows]


class Bench:
    def __init__(self, outlet, flush):
        self.outlet, self._flush, self._messages = outlet, flush, []

    @property
    def messages(self):
        assert self._flush(), "the source has failed"
        self._messages += drain(self.outlet.depot)
        return self._messages

    @property
    def rows(self):
        return rows_of(self.messages)

    @property
    def blocks(self):
        waveforms = [m for m in self.messages if m.path.startswith("waveform/")]
        return {m.path.partition("/")[2]: unpack_waveform(m.payload) for m in waveforms}

    def values(self, count):
        """Wait for so many readings, and return the values of all that came."""
        wait_for(lambda: len(self.rows) >= count, f"{count} readings", 20)
        return [row["values"] for row in self.rows]

    def values_by_time(self, count):
        """Wait for so many values, and join those of one time: a flush may fall between them."""
        wait_for(lambda: sum(len(r["values"]) for r in self.rows) >= count, f"{count} values", 20)
        joined = {}
        for row in self.rows:
            joined.setdefault(row["time"], {}).update(row["values"])
        return [joined[time_ns] for time_ns in sorted(joined)]

    def problem(self, words):
        wait_for(lambda: words in (self.outlet.problem or ""), f"a problem with {words}", 20)
        return self.outlet.problem

    def warning(self, words):
        def found():
            return next((text for text in self.outlet.warnings.recent() if words in text), None)

        return wait_for(found, f"a warning with {words}", 20)


@contextmanager
def bench(folder, units=None, clock=None, limit_bytes=None, quantities=None, **entry):
    """Run a source. Its spool stays in the folder, so a second bench there is a restart."""
    source = read_source(entry)
    with closing(Spool(folder / "bench.spool", "rig", limit_bytes=limit_bytes)) as spool:
        depot = Depot(spool, clock or Clock())
        answer(depot, units, quantities=quantities)
        outlet = Outlet(source.label, source.progress_key(0), depot)
        with feeding([source], [outlet], threading.Event()) as flush:
            yield Bench(outlet, flush)


def gateway_file(folder, machine, broker, *sources, **settings):
    mqtt = {key: getattr(broker, key) for key in ("host", "port", "username", "password")}
    mqtt |= settings.pop("mqtt", {})
    path = folder / "gateway.yaml"
    content = {"machine": machine, "mqtt": mqtt, "sources": list(sources), **settings}
    path.write_text(yaml.safe_dump(content))
    return path


@contextmanager
def gateway_thread(config, clock=None):
    """A whole gateway, without the cost of starting Python."""
    stop = threading.Event()
    thread = threading.Thread(target=run_gateway, args=(config, stop, None, clock))
    thread.start()
    try:
        yield
        assert thread.is_alive(), "the gateway has failed"
    finally:
        stop.set()
        thread.join()


class Cable:
    """A pseudo-terminal under a name that stays, as udev gives one to a USB port."""

    def __init__(self, path):
        self.path, self.port = path, str(path)
        self.plug_in()

    def plug_in(self):
        self.end, self._other_end = os.openpty()
        tty.setraw(self._other_end)
        self.path.symlink_to(os.ttyname(self._other_end))

    def pull(self):
        self.path.unlink()
        os.close(self.end)
        os.close(self._other_end)

    def write(self, data):
        os.write(self.end, data.encode() if isinstance(data, str) else data)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@contextmanager
def mosquitto(folder, port, *settings):
    """A Mosquitto of the test's own, on loopback, that lets anybody in."""
    server = find_servers(print)["mosquitto"]
    config = folder / "mosquitto.conf"
    # As root it would turn into a user who can't read the test's folder.
    user = ["user root"] if os.geteuid() == 0 else []
    lines = [*user, "allow_anonymous true", f"listener {port} 127.0.0.1", *settings, ""]
    config.write_text("\n".join(lines))
    command, environment = [server.program, "-c", config], os.environ | server.environment
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("running" in line for line in process.stderr), "Mosquitto did not start"
            yield process
        finally:
            process.kill()

"""The compose file's own commands, environment and health checks, as local processes.

Host names become loopback, ports become free ones, and mounts become folders. All that is made
up here is what the images' entry points do: where a server's data lies, and PostgreSQL's initdb.
"""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from graphlib import TopologicalSorter
from pathlib import Path

import httpx

from rig_store.settings import Settings
from rig_store.stores import Stores
from rigwatch.launcher.children import Child, stop_together
from rigwatch.launcher.servers import find_servers
from tests.deploy.compose_file import ROOT, map_texts, mounts, new_env, services_with
from tests.deploy.programs import find_programs
from tests.support.platform import Platform
from tests.support.waiting import wait_for

_PLUGIN_IN_IMAGE = "/usr/lib/mosquitto_dynamic_security.so"
_PORTS = {"postgres": 5432, "influxdb": 8086, "redis": 6379, "mosquitto": 1883, "api": 8000}
_INFLUX_BACKUP_PORT = 8088
_AS_NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "--pdeathsig=keep"]


class Stack(Platform):
    """All but Grafana, with a platform's ways of asking and sending."""

    def __init__(self, folder, lab_file):
        self.folder = folder
        self.ports = free_ports([*_PORTS.values(), _INFLUX_BACKUP_PORT])
        self.secrets = new_env(folder)
        self._servers = find_servers(print)
        self._programs = find_programs(folder)
        self._running = {}
        services = services_with(self.secrets | {"LAB_FILE": str(lab_file)})
        del services["grafana"]
        self.services = {name: self._localised(service) for name, service in services.items()}
        self.url = f"http://127.0.0.1:{self.ports[8000]}"
        self.api = httpx.Client(
            base_url=f"{self.url}/api/v1",
            headers={"Authorization": f"Bearer {self.secrets['ADMIN_TOKEN']}"},
            timeout=60,
            trust_env=False,
        )

    def __enter__(self):
        return self

    @property
    def runtime(self):
        return {"mqtt": {"port": self.ports[1883]}}

    @property
    def stores(self):
        given = self.services["api"]["environment"].items()
        ours = {k.removeprefix("RIGWATCH_").lower(): v for k, v in given if k != "TZ"}
        return Stores.open(Settings(**ours))

    def up(self):
        """Start what is not running, each once what it depends on is as the file demands."""
        needs = {name: service["depends_on"] for name, service in self.services.items()}
        for name in TopologicalSorter(needs).static_order():
            for other, need in needs[name].items():
                self._wait_until(other, need["condition"])
            if name not in self._running:
                self._start(name)

        def is_ready():
            for name in self._running.keys() - {"prepare"}:
                assert self._running[name].exit_code is None, self.log(name)
            return set(self.health().values()) == {"ok"}

        wait_for(is_ready, "every part to answer", 120)

    def stop(self, *names):
        names = names or list(self._running)
        if "postgres" in names and self._running["postgres"].exit_code is None:
            os.kill(self._running["postgres"].pid, signal.SIGINT)  # the image's stop signal
        stop_together([self._running.pop(name) for name in names], patience_s=5)

    def start_another(self, name, like, *arguments):
        """Start one more process of a service."""
        self.services[name] = self.services[like] | {
            "command": [*self.services[like]["command"], *arguments]
        }
        self._start(name)

    def kill(self, name):
        self._running.pop(name).kill()
        del self.services[name]

    def exec(self, name, *command):
        """`docker compose exec`"""
        environment = os.environ | self._environment(name)
        return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=90)

    def check(self, name):
        kind, *command = self.services[name]["check"]
        return self.exec(name, *{"CMD": [], "CMD-SHELL": ["sh", "-c"]}[kind], *command)

    def log(self, name):
        return self._running[name].log.read_text()

    def _wait_until(self, name, condition):
        child = self._running[name]
        if condition == "service_completed_successfully":
            child.wait(150)
            assert child.exit_code == 0, self.log(name)
            return

        def is_healthy():
            assert child.exit_code is None, self.log(name)
            return self.check(name).returncode == 0

        assert condition == "service_healthy"
        wait_for(is_healthy, f"{name} to be healthy")

    def _localised(self, service):
        places = {
            target: ROOT / source if "/" in source else self.folder / "volumes" / source
            for target, source in mounts(service).items()
        }

        def localise(text):
            if text.endswith(_PLUGIN_IN_IMAGE):
                plugin = self._servers["mosquitto"].security_plugin
                return text.replace(_PLUGIN_IN_IMAGE, str(plugin))
            for target, place in places.items():
                if target in text:
                    return text.replace(target, str(place))
            assert not re.search(r"(^|=)/", text), f"{text} is in none of the service's mounts"
            for host, port in _PORTS.items():
                text = re.sub(rf"(?<=[@/]){host}:{port}\b", f"127.0.0.1:{port}", text)
            assert not re.search(r"[@/][a-z][\w.-]*:\d+(/|$)", text), (
                f"no service listens at {text}"
            )
            text = "127.0.0.1" if text in _PORTS.keys() - {"api"} else text
            text = text.replace("0.0.0.0", "127.0.0.1")
            return re.sub(r"\b\d{4}\b", lambda n: str(self.ports.get(int(n[0]), n[0])), text)

        parts = {
            "command": service.get("command"),
            "environment": service.get("environment", {}),
            "check": service.get("healthcheck", {}).get("test"),
        }
        local = map_texts(localise, parts)
        if local["command"]:
            local["command"][0] = service["command"][0]  # `mosquitto` is a program here, no host
        return local | {"places": places, "depends_on": service.get("depends_on", {})}

    def _environment(self, name):
        path = os.pathsep.join([str(Path(sys.executable).parent), self._programs["PATH"]])
        return self._programs | {"PATH": path} | self.services[name]["environment"]

    def _start(self, name):
        service, home = self.services[name], self.folder / name
        command, environment = service["command"], self._environment(name)
        home.mkdir(exist_ok=True)
        if name == "postgres":
            command = self._initialise_postgres(home, service["environment"])
        elif name == "influxdb":
            data = service["places"]["/var/lib/influxdb"]
            command = ["influxd", "run", "-config", os.devnull]
            environment |= {
                "INFLUXDB_META_DIR": str(data / "meta"),
                "INFLUXDB_DATA_DIR": str(data / "data"),
                "INFLUXDB_DATA_WAL_DIR": str(data / "wal"),
                "INFLUXDB_BIND_ADDRESS": f"127.0.0.1:{self.ports[_INFLUX_BACKUP_PORT]}",
            }
        if server := self._servers.get(name):
            assert server.program.name == command[0]
            command = [str(server.program), *command[1:]]
            environment |= server.environment
        self._running[name] = Child(name, command, environment, home / "log")
        self._running[name].start()

    def _initialise_postgres(self, home, variables):
        """Do as the image's entry point does, and return the server's command."""
        user = []
        (home / "password").write_text(variables["POSTGRES_PASSWORD"])
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            user = _AS_NOBODY
            self.folder.chmod(0o711)
            for path in (home, home / "password"):
                shutil.chown(path, 65534)
        initdb = ["initdb", "-D", "data", "--no-sync", "--auth=scram-sha-256", "--pwfile=password"]
        initdb += ["-U", variables["POSTGRES_USER"], *variables["POSTGRES_INITDB_ARGS"].split()]
        for command, given in (
            (initdb, ""),
            (
                ["postgres", "--single", "-F", "-D", "data", "postgres"],
                f"CREATE DATABASE {variables['POSTGRES_DB']}\n",
            ),
        ):
            done = subprocess.run(
                [*user, *command],
                input=given,
                cwd=home,
                env=self._environment("postgres"),
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, done.stderr
        listen = ["-h", "127.0.0.1", "-p", str(self.ports[5432]), "-k", ""]
        return [*user, "postgres", "-F", "-D", "data", *listen]


def free_ports(usual):
    with ExitStack() as held:
        listeners = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in usual]
        return {port: s.getsockname()[1] for port, s in zip(usual, listeners, strict=True)}

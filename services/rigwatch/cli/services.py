"""Each service by itself, against servers that the RIGWATCH_ variables name."""

import os
import sys
from collections.abc import Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigwatch.cli.platform import LabOption
from rigwatch.launcher import ONE_THREAD, LaunchError

if TYPE_CHECKING:
    from rig_store.settings import Settings

__all__ = ["api", "health", "ingest", "prepare", "worker"]


class _Queue(StrEnum):
    ALERTS = "alerts"
    HEAVY = "heavy"
    BOTH = "both"


class _Part(StrEnum):
    INGEST = "ingest"
    WORKER = "worker"
    API = "api"


def ingest(
    name: Annotated[
        str | None, typer.Option(help="Give each its own, and they share the messages.")
    ] = None,
) -> None:
    """Store what rigs publish."""
    _become("rig_ingest", {"ingest_name": name})


def worker(
    queue: Annotated[_Queue | None, typer.Option(help="What it works on; both by default.")] = None,
    processes: Annotated[
        int | None, typer.Option(min=1, help="By default one more than the cores, up to 5.")
    ] = None,
) -> None:
    """Analyse readings, raise alerts and send notices."""
    _become("rig_worker", {"worker_queue": queue, "worker_processes": processes})


def api() -> None:
    """Serve the API and the pages."""
    _become("rig_api", {})


def _become(module: str, options: Mapping[str, object]) -> None:
    os.environ |= {f"RIGWATCH_{k.upper()}": str(v) for k, v in options.items() if v is not None}
    _settings()
    os.execve(sys.executable, [sys.executable, "-m", module], ONE_THREAD | dict(os.environ))


def _settings() -> "Settings":
    from pydantic import ValidationError

    from rig_store.settings import Settings

    try:
        return Settings()
    except ValidationError as error:
        causes = []
        for fault in error.errors():
            cause = "is not set" if fault["type"] == "missing" else fault["msg"]
            name = f"RIGWATCH_{str(fault['loc'][0]).upper()}"
            causes.append(f"{name}: {cause.removeprefix('Value error, ')}")
        raise ValueError("\n".join([*causes, "docs/scaling.md lists the variables."])) from None


def prepare(
    lab: LabOption = None,
    broker_dir: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write Mosquitto's configuration here.")
    ] = None,
    broker_host: Annotated[str, typer.Option(help="Where Mosquitto is to listen.")] = "127.0.0.1",
    broker_plugin: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Mosquitto's dynamic security plugin.")
    ] = None,
) -> None:
    """Set up the stores that the RIGWATCH_ variables name. `up` does this by itself."""
    from rig_lab.documents import read_model
    from rig_lab.lab_file import Lab
    from rig_store.errors import StoreRefused, StoreUnavailable
    from rigwatch.launcher.server_config import configure_mosquitto
    from rigwatch.preparing import prepare_stores

    if (broker_dir is None) != (broker_plugin is None):
        raise ValueError("--broker-dir and --broker-plugin: give both, or neither.")
    settings, declared = _settings(), read_model(lab, Lab) if lab else Lab()
    try:
        if broker_dir and broker_plugin:
            broker = settings.broker
            account = (broker.username, broker.password)
            # Mosquitto heeds the user only when started as root, and would then lose its files.
            configure_mosquitto(
                broker_dir.absolute(), broker_host, broker.port, broker_plugin, "root", account
            )
        prepare_stores(settings, declared)
    except (OSError, StoreRefused, StoreUnavailable) as error:
        raise LaunchError(str(error)) from None


def health(part: _Part) -> None:
    """Exit with 1 unless this part is at work. It reads the RIGWATCH_ variables."""
    from rigwatch.probing import problem_of

    if problem := problem_of(_settings(), part.value):
        raise LaunchError(f"{part}: {problem}")
    print(f"{part}: ok")

"""Finding the platform that a command is meant for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rigwatch.launcher import LaunchError

if TYPE_CHECKING:
    from rig_gateway.platform_api import PlatformApi
    from rig_store.settings import Settings

__all__ = [
    "TokenOption",
    "UrlOption",
    "address_and_token",
    "api_of",
    "is_in_a_container",
    "settings_for",
]

UrlOption = Annotated[
    str | None, typer.Option(help="A platform elsewhere. Its token goes in RIGWATCH_TOKEN.")
]
TokenOption = Annotated[str, typer.Option(envvar="RIGWATCH_TOKEN", hidden=True)]


def is_in_a_container(data_dir: Path | None) -> bool:
    """Or on any other host where the RIGWATCH_ variables name the servers."""
    return data_dir is None and "RIGWATCH_DATABASE_URL" in os.environ


def settings_for(data_dir: Path | None) -> "Settings":
    """Return the settings of a platform, whether or not it is running."""
    from rig_store.settings import Settings
    from rigwatch.launcher.data_dir import DataDir
    from rigwatch.launcher.plan import Plan

    if is_in_a_container(data_dir):
        return Settings()
    folder = DataDir.choose(data_dir)
    if (ports := folder.read("ports.json")) is None:
        raise LaunchError(f"rigwatch has never run on {folder.path}. Give its --data-dir.")
    return Plan(folder, ports).settings()


def address_and_token(data_dir: Path | None) -> tuple[str, str]:
    """Return those of a running platform. With no directory, the lab's, or else the demo's."""
    from rigwatch.launcher.data_dir import DataDir

    if is_in_a_container(data_dir):
        settings = settings_for(None)
        return settings.public_url.rstrip("/"), settings.admin_token.get_secret_value()
    folder = DataDir.choose(data_dir)
    runtime = folder.read("runtime.json") or DataDir.choose(data_dir, "demo").read("runtime.json")
    if runtime is None:
        raise LaunchError(
            f"rigwatch is not running on {folder.path}. Start it, or give its --data-dir."
        )
    return runtime["api_url"], runtime["admin_token"]


@contextmanager
def api_of(data_dir: Path | None, url: str | None, token: str) -> Iterator["PlatformApi"]:
    """Yield the API of the platform at `url`, or else of this computer's."""
    from rig_gateway.platform_api import PlatformApi, PlatformError

    if url and not token:
        raise ValueError("--url: set RIGWATCH_TOKEN to a token of that platform.")
    try:
        yield PlatformApi(*((url, token) if url else address_and_token(data_dir)))
    except PlatformError as error:
        raise LaunchError(str(error)) from None

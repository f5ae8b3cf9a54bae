"""`rigwatch backup`, `restore` and `recompute`."""

import shlex
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from rigwatch.cli.finding import TokenOption, UrlOption, api_of, is_in_a_container
from rigwatch.cli.output import JsonOption, print_json, warn
from rigwatch.cli.platform import DataDirOption
from rigwatch.launcher import LaunchError

__all__ = ["backup", "recompute", "restore"]

_A_TIME = "A date or a time in this computer's zone, or RFC 3339."


@contextmanager
def _progress(words: str) -> Iterator[Callable[[int], Callable[[int], object]]]:
    """Yield what begins a bar, which only a terminal gets. SIGTERM tidies up as Ctrl-C does."""
    from rich.console import Console
    from rich.progress import Progress

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Progress(
        console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()
    ) as bar:

        def begin(total: int) -> Callable[[int], object]:
            task = bar.add_task(words, total=total)
            return lambda done: bar.advance(task, done)

        yield begin


def backup(
    file: Annotated[Path, typer.Argument(help="A new file, best on another disk.")],
    data_dir: DataDirOption = None,
    as_json: JsonOption = False,
) -> None:
    """Copy all that a lab has stored into one file. rigwatch may be running."""
    from rigwatch.backup.backing_up import back_up
    from rigwatch.backup.room import size_in_words
    from rigwatch.launcher.data_dir import DataDir

    if is_in_a_container(data_dir):
        raise LaunchError(
            "This rigwatch keeps its data on servers of their own, and not in a data directory. "
            "docs/keeping-data.md says how to back those up."
        )
    with _progress("Backing up") as begin:
        made = back_up(DataDir.choose(data_dir), file.expanduser().absolute(), begin)
    if as_json:
        print_json(asdict(made))
    else:
        print(f"Backed up to {made.file}: {made.files} files, {size_in_words(made.size_bytes)}.")
        print("It holds the lab's passwords, so keep it as safe as this computer.")
        warn(made.warnings)


def restore(
    file: Annotated[Path, typer.Argument(help="What `rigwatch backup` made.")],
    data_dir: Annotated[Path, typer.Option(help="A new or empty directory.")],
    as_json: JsonOption = False,
) -> None:
    """Check a backup, and unpack it into an empty directory."""
    from rigwatch.backup import restoring
    from rigwatch.launcher.data_dir import DataDir

    with _progress("Checking and restoring") as begin:
        done = restoring.restore(file.expanduser(), DataDir.choose(data_dir), begin)
    if as_json:
        print_json(asdict(done))
    else:
        print(f"Restored the backup of {done.made_at}. Start it with:")
        print(f"  rigwatch up --data-dir {shlex.quote(done.data_dir)}")


def recompute(
    machine: Annotated[str, typer.Option(help="Its id.")],
    start: Annotated[str | None, typer.Option("--from", help=_A_TIME)] = None,
    end: Annotated[str | None, typer.Option("--to", help=f"Not included. {_A_TIME}")] = None,
    data_dir: DataDirOption = None,
    url: UrlOption = None,
    token: TokenOption = "",
    as_json: JsonOption = False,
) -> None:
    """Work out a machine's results again, for a span or for all time, and wait for them."""
    from urllib.parse import quote

    span = {name: _time(name, text) for name, text in (("from", start), ("to", end)) if text}
    path = f"/machines/{quote(machine, safe='')}"
    with api_of(data_dir, url, token) as api:
        status = api.call("POST", f"{path}/recompute", span)
        with _progress("Recomputing") as begin:
            advance = begin(minutes := status["pending_windows"])
            while waiting := status["pending_windows"]:
                time.sleep(0.3)
                status = api.call("GET", path)
                advance(waiting - status["pending_windows"])
    left = status["not_recomputed"]
    if as_json:
        print_json({"machine": machine, "minutes": minutes, "not_recomputed": left})
    else:
        print(f"Minutes of {machine} that were gone through: {minutes}.")
        warn([left["warning"]] if left else [])


def _time(name: str, text: str) -> str:
    from rig_bus.times import format_time, parse_time
    from rig_lab.clock import read_local

    try:
        return format_time(parse_time(read_local(text)))
    except ValueError as error:
        raise ValueError(f"--{name}: {error}") from None

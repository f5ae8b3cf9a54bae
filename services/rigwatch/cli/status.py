"""`rigwatch status`: the fleet, in the terminal."""

from typing import Any

from rigwatch.cli.finding import TokenOption, UrlOption, api_of
from rigwatch.cli.output import JsonOption, print_json
from rigwatch.cli.platform import DataDirOption

__all__ = ["status"]

_COLOURS = {"ok": "green", "warning": "yellow", "critical": "bold red", "unknown": "dim"}


def status(
    data_dir: DataDirOption = None,
    url: UrlOption = None,
    token: TokenOption = "",
    as_json: JsonOption = False,
) -> None:
    """Print each machine's state and health, and whether it is fit for use."""
    with api_of(data_dir, url, token) as api:
        lab = api.call("GET", "/status")
    if as_json:
        print_json(lab)
    else:
        _print(lab)


def _print(lab: dict[str, Any]) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table("Machine", "State", "Health", "Hours", "Fit for use", box=None)
    in_use = [one for one in lab["machines"] if one["service"] != "retired"]
    for one in in_use:
        health = Text(one["health"], _COLOURS[one["health"]])
        fit = "yes" if one["fit_for_use"] else Text("no", "bold red")
        table.add_row(one["id"], one["state"], health, f"{one['running_hours']:.1f}", fit)
    console = Console(markup=False, highlight=False, emoji=False)
    console.print(table if in_use else "There are no machines yet.")
    remarks = [alert["summary"] for alert in lab["platform_alerts"]]
    for one in in_use:
        reasons = [
            r if r.startswith(one["name"]) else f"{one['name']}: {r}" for r in one["unfit_because"]
        ]
        remarks += reasons + one["warnings"]
    for remark in remarks:
        console.print(f"\n{remark}")

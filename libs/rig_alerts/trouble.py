"""rigwatch's own trouble: a part that fails, a disk or spool that fills, a route that is dead."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from rig_alerts.episodes import Finding, Severity
from rig_alerts.life_cycle import clear, raise_alert
from rig_alerts.notices import Announcer
from rig_alerts.routes import RouteSettings, masked
from rig_bus.times import HOUR, SECOND
from rig_store import alerts, gateways, heartbeats, machines, outbox
from rig_store.database import Database, Session

__all__ = ["Watchdog"]

_GB = 10**9
_PART_PATIENCE_NS = 120 * SECOND  # longer than it takes to be restarted
_ROUTE_PATIENCE_NS = 600 * SECOND
_DROP_SHOWN_NS = 24 * HOUR
_RULES = ("part_failing", "disk_filling", "route_failing", "analysis_failing", "readings_dropped")
_EFFECTS = {
    "mosquitto": "no readings arrive",
    "influxdb": "no readings are stored",
    "ingest": "no readings are stored",
    "redis": "nothing is analysed, and no other alert can open",
    "worker": "nothing is analysed, and no other alert can open",
    heartbeats.HEAVY_QUEUE: "waveforms and backlogs are not analysed",
}
_NEEDS = {
    "ingest": ("mosquitto", "influxdb"),
    "worker": ("redis",),
    heartbeats.HEAVY_QUEUE: ("redis", "worker"),
}
_SEE_LOGS = "Restart rigwatch. If that does not help, its logs have the cause."

_Found = dict[tuple[str | None, str, str], Finding]  # by machine, rule and component


class Watchdog:
    """It must run outside the workers, since they are among what it watches."""

    def __init__(self, sql: Database, data_folder: Path | None) -> None:
        self._sql, self._data_folder = sql, data_folder
        self._since_ns: dict[str, int] = {}

    def look(self, problems: Mapping[str, str | None], now_ns: int) -> None:
        """Take each part's problem, or None where it has none."""
        with self._sql.reading() as session:
            standing = {
                (alert.machine, alert.rule, alert.component): alert
                for alert in alerts.unresolved(session, "clock")
                if alert.rule in _RULES
            }
            was_full = (None, "disk_filling", "disk") in standing
            found = self._parts(problems, now_ns) | self._disk(was_full, now_ns)
            found |= _routes(session, now_ns) | _analyses(session, now_ns) | _drops(session, now_ns)
        for key in found.keys() | standing.keys():
            machine_id, rule, component = key
            alert, finding = standing.get(key), found.get(key)
            if (
                alert
                and finding
                and (alert.summary, alert.severity) == (finding.summary, finding.severity)
            ):
                continue
            if not finding and rule == "part_failing" and problems.get(component):
                continue  # we were restarted ourselves, and have only begun to count again
            with self._sql.writing() as session:
                alert = alerts.find(session, alert.id, to_change=True) if alert else None
                stored = machines.find(session, machine_id) if machine_id else None
                announcer = Announcer(session, stored.definition if stored else None, now_ns)
                if alert and alert.resolved_ns is not None:
                    continue
                if finding:
                    raise_alert(announcer, alert, rule, component, finding)
                elif alert:
                    clear(announcer, alert)

    def _lasting(self, name: str, is_wrong: bool, now_ns: int) -> int | None:
        """Return since when something has been wrong without a break."""
        if not is_wrong:
            self._since_ns.pop(name, None)
            return None
        return self._since_ns.setdefault(name, now_ns)

    def _parts(self, problems: Mapping[str, str | None], now_ns: int) -> _Found:
        found: _Found = {}
        for part, effect in _EFFECTS.items():
            is_the_cause = not any(problems.get(other) for other in _NEEDS.get(part, ()))
            since_ns = self._lasting(part, bool(problems.get(part)) and is_the_cause, now_ns)
            if since_ns is not None and now_ns - since_ns >= _PART_PATIENCE_NS:
                summary = f"{part}: it has stopped working, so {effect}."
                found[None, "part_failing", part] = _finding(
                    since_ns, "critical", summary, _SEE_LOGS
                )
        return found

    def _disk(self, was_full: bool, now_ns: int) -> _Found:
        if self._data_folder is None:
            return {}
        folder = next(p for p in (self._data_folder, *self._data_folder.parents) if p.exists())
        total, _, free = shutil.disk_usage(folder)
        least = min(0.1 * total, 10 * _GB) * (1.2 if was_full else 1)
        if (since_ns := self._lasting("disk", free < least, now_ns)) is None:
            return {}
        summary = f"disk: {free / _GB:.1f} GB of {total / _GB:.0f} GB are left for its data."
        action = "Free some space. On a full disk, readings wait in the gateways' spools."
        severity: Severity = "critical" if free < least / 10 else "warning"
        return {(None, "disk_filling", "disk"): _finding(since_ns, severity, summary, action)}


def _finding(time_ns: int, severity: Severity, summary: str, action: str) -> Finding:
    return Finding(time_ns=time_ns, severity=severity, summary=summary, action=action, evidence={})


def _routes(session: Session, now_ns: int) -> _Found:
    return {
        (None, "route_failing", str(route.id)): _finding(
            route.failing_since_ns,
            "warning",
            f"notification route {RouteSettings.of(route).name or masked(route.url)}: "
            f"its messages do not arrive, because {route.last_error}.",
            "Correct the route and press its Test button, or remove it.",
        )
        for route in outbox.routes(session)
        if route.failing_since_ns and now_ns - route.failing_since_ns >= _ROUTE_PATIENCE_NS
    }


def _analyses(session: Session, now_ns: int) -> _Found:
    summary = "analysis: it fails on this machine's readings, so its status is out of date."
    action = "The readings are stored. The worker's log has the cause; please report it."
    return {
        (machine, "analysis_failing", "analysis"): _finding(time_ns, "warning", summary, action)
        for machine, time_ns in heartbeats.failing_analyses(session, now_ns).items()
    }


def _drops(session: Session, now_ns: int) -> _Found:
    summary = "gateway: its spool was full, so it has dropped readings."
    action = "Hours, cycles and damage lack that time. Give the spool more room, or mend the link."
    found: _Found = {}
    for machine, drop_ns in gateways.last_drops(session, now_ns - _DROP_SHOWN_NS).items():
        cause = (machine, "readings_dropped", "gateway")
        answered = alerts.last_of_cause(session, *cause, by_hand=True)
        if not (answered and (answered.resolved_ns or 0) > drop_ns):
            found[cause] = _finding(drop_ns, "warning", summary, action)
    return found

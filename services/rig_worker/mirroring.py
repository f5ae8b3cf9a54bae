"""A copy of each machine's standing in InfluxDB, so that Grafana needs one data source."""

import time
from collections.abc import Iterator, Sequence

from rig_alerts.fleet import Standing, standings
from rig_bus.times import HOUR
from rig_maintenance.agenda import Item, agenda
from rig_store import alerts, changes, gateways, heartbeats, machines, outbox, rollups
from rig_store.database import Session
from rig_store.influx import Point
from rig_store.stores import Stores
from rig_worker.mirroring_past import mirror_past

__all__ = ["MIRROR_EVERY_S", "mirror_fleet"]

MIRROR_EVERY_S = 15
_AHEAD_DAYS = 31
_CHANGES_KEPT_NS = 90 * 24 * HOUR
_LIMITS = ("critical_below", "warning_below", "warning", "critical")
# From how long a time range on a dashboard reads each rollup.
_SPANS = ((rollups.MINUTES, 0), (rollups.HOURS, 14 * 24 * HOUR))


def mirror_fleet(stores: Stores) -> None:
    """Write the whole present. What has ended is simply no longer written."""
    now_ns = time.time_ns()
    with stores.sql.reading() as session:
        fleet = standings(session, machines.listed(session), now_ns)
        in_use = [standing for standing in fleet if standing.service != "retired"]
        items = agenda(session, now_ns, _AHEAD_DAYS)
        reported = gateways.of_fleet(session, now_ns)
        points = [_platform(session, in_use, now_ns)]
        for standing in in_use:
            points += _points(standing, now_ns)
            points += _channels(standing, now_ns)
            points += _gateways(standing.machine.id, reported[standing.machine.id], now_ns)
    with stores.sql.writing() as session:
        changes.forget_before(session, now_ns - _CHANGES_KEPT_NS)
    points += [_to_do(rank, item, now_ns) for rank, item in enumerate(items)]
    mirror_past(stores, now_ns)
    stores.influx.write([*points, *_spans(now_ns)])


def _spans(now_ns: int) -> Iterator[Point]:
    """The longest comes last. They are written over all day, so that they don't pile up."""
    for place, (level, from_ns) in enumerate(_SPANS):
        fields: dict[str, float | str] = {
            "measurement": level.measurement,
            "from_ms": from_ns // 1_000_000,
        }
        yield Point("spans", {}, fields, now_ns - now_ns % (24 * HOUR) + place)


def _platform(session: Session, fleet: Sequence[Standing], now_ns: int) -> Point:
    """That it is written at all shows that the worker, Redis and both databases are at work."""
    own = [alert for alert in alerts.unresolved(session) if alert.machine is None]
    fields: dict[str, float | str] = {
        "ingest": "failing" if heartbeats.problem_of(session, "ingest") else "ok",
        "pending_windows": sum(standing.pending_windows for standing in fleet),
        "failing_analyses": len(heartbeats.failing_analyses(session, now_ns)),
        "routes_behind": len(outbox.routes_with_work(session, now_ns + 365 * 24 * HOUR)),
        "own_alerts": len(own),
    }
    return Point("platform_status", {}, fields, now_ns)


def _channels(standing: Standing, now_ns: int) -> Iterator[Point]:
    for heard in standing.channels:
        channel = standing.machine.channel(heard.name)
        unit = channel.shown(0).removeprefix("0").strip()
        fields: dict[str, float | str] = {
            "unit": unit,
            "grafana_unit": f"suffix: {unit}",
            "form": heard.form,
            "heard_ms": heard.last_time_ns // 1_000_000,
        }
        if channel.limits:
            fields |= channel.limits.model_dump(include=set(_LIMITS), exclude_none=True)
        tags = {"machine": standing.machine.id, "channel": heard.name}
        yield Point("channels", tags, fields, now_ns)


def _gateways(
    machine_id: str, reported: Sequence[gateways.Gateway], now_ns: int
) -> Iterator[Point]:
    for gateway in reported:
        spool = gateway.spool
        fields: dict[str, float | str] = {
            "host": gateway.host,
            "link": "online" if gateway.online else "offline",
            "reported_ms": gateway.reported_at // 1_000_000,
            "spool_depth": spool.depth,
            "spool_percent": 100 * spool.size_bytes / max(spool.limit_bytes, spool.size_bytes, 1),
            "dropped": spool.dropped,
            "problem": " ".join(source.problem for source in gateway.sources if source.problem),
        }
        yield Point("gateways", {"machine": machine_id, "gateway": gateway.id}, fields, now_ns)


def _to_do(rank: int, item: Item, now_ns: int) -> Point:
    fields: dict[str, float | str] = {
        "rank": rank,
        "urgency": item.urgency,
        "title": item.title,
        "assignee": item.assignee or "",
        "due_ms": (item.due_at or 0) // 1_000_000,
        "path": item.path.removeprefix("/"),
    }
    tags = {"machine": item.machine or "rigwatch", "item": f"{item.kind}-{item.id}"}
    return Point("to_do", tags, fields, now_ns)


def _points(standing: Standing, now_ns: int) -> Iterator[Point]:
    tags = {"machine": standing.machine.id}
    status: dict[str, float | str] = {
        "title": standing.machine.title,
        "state": standing.state,
        "health": standing.health,
        "service": standing.service,
        "running_hours": standing.findings.running_s / 3600,
        "open_alerts": len(standing.alerts),
        "pending_windows": standing.pending_windows,
    }
    yield Point("machine_status", tags, status, now_ns)
    for alert in standing.alerts:
        fields = alert.model_dump(include={"component", "severity", "state", "summary", "action"})
        fields["opened_ms"] = alert.opened_at // 1_000_000
        yield Point("open_alerts", tags | {"alert": alert.id}, fields, now_ns)

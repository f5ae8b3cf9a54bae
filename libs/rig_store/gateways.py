"""What each machine's gateways last said of themselves."""

from typing import Any

from pydantic import Field
from sqlalchemy import select, update

from rig_bus.receipts import Declared
from rig_bus.reports import REPORT_EVERY_S, GatewayState
from rig_bus.times import SECOND, Time
from rig_store.database import Session
from rig_store.tables import MachineRow

__all__ = ["Gateway", "declared", "forget", "last_drops", "note", "of_fleet", "of_machine"]

_MOST_GATEWAYS = 10
_SILENT_AFTER_NS = 4 * REPORT_EVERY_S * SECOND


class Gateway(GatewayState):
    """A gateway as of its last report, from which its ages count."""

    id: str = Field(description="The name of its spool.")
    reported_at: Time
    online: bool = Field(description="False once it has stopped, or its reports have.")


def note(
    session: Session, machine_id: str, gateway_id: str, state: GatewayState, time_ns: int
) -> None:
    """Keep a report in place of that gateway's last. The longest silent ones make room."""
    entry = state.model_dump(mode="json") | {"reported_at": time_ns}
    reports = _reports(session, machine_id) | {gateway_id: entry}
    newest = sorted(reports, key=lambda key: -reports[key]["reported_at"])[:_MOST_GATEWAYS]
    _save(session, machine_id, {key: reports[key] for key in newest})


def of_machine(session: Session, machine_id: str, now_ns: int) -> list[Gateway]:
    """Return a machine's gateways, those that are online first."""
    return _as_of(_reports(session, machine_id), now_ns)


def of_fleet(session: Session, now_ns: int) -> dict[str, list[Gateway]]:
    """Return every machine's gateways, in one query."""
    rows = session.execute(select(MachineRow.id, MachineRow.gateways))
    return {machine_id: _as_of(reports or {}, now_ns) for machine_id, reports in rows}


def _as_of(reports: dict[str, Any], now_ns: int) -> list[Gateway]:
    found = [
        Gateway(
            **entry,
            id=key,
            online=not entry["stopped"] and now_ns - entry["reported_at"] < _SILENT_AFTER_NS,
        )
        for key, entry in reports.items()
    ]
    return sorted(found, key=lambda gateway: (not gateway.online, gateway.id))


def last_drops(session: Session, since_ns: int) -> dict[str, int]:
    """Return the machines of which a full spool has dropped messages since a time, and when."""
    drops = sorted(
        (entry["reported_at"] - round(age_s * SECOND), machine_id)
        for machine_id, reports in session.execute(select(MachineRow.id, MachineRow.gateways))
        for entry in (reports or {}).values()
        if (age_s := entry["spool"]["last_drop_age_s"]) is not None
    )
    return {machine_id: time_ns for time_ns, machine_id in drops if time_ns > since_ns}


def forget(session: Session, machine_id: str, gateway_id: str) -> bool:
    """Remove a gateway's report, and return whether there was one."""
    reports = _reports(session, machine_id)
    _save(session, machine_id, {key: entry for key, entry in reports.items() if key != gateway_id})
    return gateway_id in reports


def declared(session: Session, machine_id: str) -> Declared:
    """Return what a machine's gateways are told of it."""
    query = select(MachineRow.definition).where(MachineRow.id == machine_id)
    definition = session.scalar(query) or {}
    channels = definition.get("channels", {})
    return Declared(
        kind=definition.get("kind", "generic"),
        units={name: channel.get("unit") for name, channel in channels.items()},
        quantities={name: channel.get("quantity") for name, channel in channels.items()},
    )


def _reports(session: Session, machine_id: str) -> dict[str, Any]:
    return session.scalar(select(MachineRow.gateways).where(MachineRow.id == machine_id)) or {}


def _save(session: Session, machine_id: str, reports: dict[str, Any]) -> None:
    session.execute(update(MachineRow).where(MachineRow.id == machine_id).values(gateways=reports))

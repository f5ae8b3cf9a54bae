"""The audit log."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from rig_api.needs import TheSpan, TheStores
from rig_api.paging import Page, Paged
from rig_bus.times import Time
from rig_lab.channels import Text
from rig_store import audit
from rig_store.audit import AuditRow

__all__ = ["list_audit_log", "router"]

router = APIRouter(tags=["access"])


class Entry(BaseModel):
    id: str
    time: Time
    by: str
    address: str
    method: str
    path: str
    status: int
    detail: str = Field(description="What was sent, without its secrets.")

    @classmethod
    def of(cls, row: AuditRow) -> "Entry":
        same = {name: getattr(row, name) for name in cls.model_fields.keys() - {"id", "time"}}
        return cls(id=str(row.id), time=row.time_ns, **same)


@router.get("/audit")
def list_audit_log(
    stores: TheStores, paging: Paged, span: TheSpan, by: Text | None = None
) -> Page[Entry]:
    """Every change and sign-in, refused ones too, newest first."""
    with stores.sql.reading() as session:
        limits = (paging.after_number(), paging.fetch)
        rows = audit.newest(session, by, (span.start_ns, span.end_ns), *limits)
    return paging.page(rows, lambda row: row.id, Entry.of)

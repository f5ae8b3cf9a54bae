"""Tokens: of programs, of browsers and of calendars. Only their digests are stored."""

import hashlib
import secrets
import time
from typing import Literal, cast

from rig_access.roles import ADMIN, Caller, Role
from rig_bus.times import HOUR, SECOND
from rig_store import accounts
from rig_store.accounts import TokenRow
from rig_store.database import Database, Session

__all__ = [
    "SESSION_NS",
    "caller_with",
    "is_admin_token",
    "issue_named",
    "renew_calendar",
    "start_session",
]

Kind = Literal["api", "session", "calendar"]
SESSION_NS = 30 * 24 * HOUR
_NOTE_USE_EVERY_NS = 600 * SECOND


def _digest(secret: str) -> str:
    """A token is 192 random bits, so unlike a password it needs no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def is_admin_token(given: str, admin_token: str) -> bool:
    return secrets.compare_digest(given.strip().encode(errors="replace"), admin_token.encode())


def _issue(
    session: Session,
    kind: Kind,
    name: str,
    role: Role | None,
    expires_ns: int | None,
    user: str | None = None,
) -> tuple[TokenRow, str]:
    """Return a new token's row, and its secret, which can't be had again."""
    secret = f"rw_{secrets.token_hex(24)}"
    row = TokenRow(
        digest=_digest(secret),
        kind=kind,
        name=name,
        role=role,
        user=user,
        created_ns=time.time_ns(),
        expires_ns=expires_ns,
    )
    accounts.add(session, row)
    return row, secret


def issue_named(
    session: Session, kind: Kind, name: str, role: Role, expires_ns: int | None
) -> tuple[TokenRow, str]:
    """Issue a token that belongs to no user. A calendar's only ever reads."""
    if expires_ns is not None and expires_ns <= time.time_ns():
        raise ValueError("expires_at: must lie in the future")
    return _issue(session, kind, name, "viewer" if kind == "calendar" else role, expires_ns)


def renew_calendar(session: Session, caller: Caller) -> str:
    """Return a secret that replaces the person's earlier one, and ends when they are removed."""
    name, user = f"calendar of {caller.name}", caller.name if caller.via == "session" else None
    for token in accounts.tokens(session):
        if (token.kind, token.name) == ("calendar", name):
            accounts.remove(session, token)
    return _issue(session, "calendar", name, "viewer", None, user)[1]


def start_session(session: Session, user: str) -> str:
    now_ns = time.time_ns()
    accounts.end_sessions(session, user, expired_by_ns=now_ns)
    return _issue(session, "session", user, None, now_ns + SESSION_NS, user)[1]


def caller_with(sql: Database, secret: str, kind: Kind, admin_token: str) -> Caller | None:
    """Return whom a secret lets in, if it is of this kind and still holds."""
    if kind == "api" and is_admin_token(secret, admin_token):
        return Caller(ADMIN, "admin", "admin_token")
    now_ns = time.time_ns()
    with sql.reading() as session:
        token = accounts.token_with(session, _digest(secret.strip()))
        if token is None or token.kind != kind or (token.expires_ns or now_ns + 1) <= now_ns:
            return None
        user = accounts.find_user(session, token.user) if token.user else None
    if kind != "session" and now_ns - (token.used_ns or 0) > _NOTE_USE_EVERY_NS:
        with sql.writing() as session:
            if still_there := accounts.find_token(session, token.id):
                still_there.used_ns = now_ns
    role = cast(Role, token.role or (user.role if user else "viewer"))
    return Caller(
        token.name if kind == "session" else f"{token.name} (token)", role, kind, token.id
    )

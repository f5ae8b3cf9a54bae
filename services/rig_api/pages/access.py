"""One's own account, and the admin's pages for users, tokens and the audit log."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from rig_access.roles import Caller
from rig_access.tokens import renew_calendar
from rig_access.users import Password, UserName
from rig_api.needs import Span, TheCaller, TheSettings, TheStores
from rig_api.pages.calc.entries import Entry
from rig_api.pages.forms import Posted, form_of, submit
from rig_api.pages.rendering import go_to, render
from rig_api.pages.sign_in import admitted, refusal_of
from rig_api.paging import Paged, Paging
from rig_api.routers import access as api
from rig_api.routers.access import TokenBody, UserBody
from rig_api.routers.audit_log import list_audit_log
from rig_calc.inputs import InputModel
from rig_store import accounts
from rig_store.stores import Stores

__all__ = ["router"]

router = APIRouter()

_EVERYTHING = Paging(limit=10_000)


class _NewPassword(InputModel):
    old_password: str = Field("", json_schema_extra={"x-secret": True})
    new_password: Password = Field(description="10 characters or more.")


class _NamedUser(UserBody):
    name: UserName = Field(description="One that exists is changed.")


def _has_password(stores: Stores, caller: Caller) -> bool:
    with stores.sql.reading() as session:
        user = accounts.find_user(session, caller.name)
    return user is None or user.password_hash is not None


def _account(stores: Stores, caller: Caller, form: Entry | None = None, feed: str = "") -> Response:
    shown = {"form": form or form_of(_NewPassword), "has_password": _has_password(stores, caller)}
    return render("access/account.html", 422 if form else 200, feed=feed, **shown)


@router.get("/account")
def account_page(stores: TheStores, caller: TheCaller) -> Response:
    return _account(stores, caller)


@router.post("/account/password")
def change_password(request: Request, texts: Posted, stores: TheStores, by: TheCaller) -> Response:
    def act(given: _NewPassword) -> None:
        if by.via != "session":
            raise ValueError("Only a person who is signed in has a password.")
        if _has_password(stores, by) and (
            no := refusal_of(request, stores, by.name, given.old_password)
        ):
            raise ValueError(f"old_password: {'is wrong' if no[0] == 403 else no[1]}")
        api.save_user(stores, by.name, UserBody(role=by.role, password=given.new_password))

    form = submit(_NewPassword, texts, act)
    return _account(stores, by, form) if form else admitted(request, stores, by.name, "/")


@router.post("/account/calendar")
def new_calendar_link(stores: TheStores, settings: TheSettings, caller: TheCaller) -> Response:
    with stores.sql.writing() as session:
        secret = renew_calendar(session, caller)
    feed = f"{settings.public_url.rstrip('/')}/api/v1/calendar.ics?token={secret}"
    return _account(stores, caller, feed=feed)


@router.get("/users")
def users_page(stores: TheStores) -> Response:
    return _users(stores, None)


def _users(stores: Stores, form: Entry | None) -> Response:
    users = api.list_users(stores, _EVERYTHING).items
    shown = {"users": users, "form": form or form_of(_NamedUser)}
    return render("access/users.html", 422 if form else 200, **shown)


@router.post("/users")
def save_user(texts: Posted, stores: TheStores) -> Response:
    form = None
    if name := texts.get("_remove"):
        api.delete_user(name, stores)
    else:
        form = submit(_NamedUser, texts, lambda given: api.save_user(stores, given.name, given))
    return _users(stores, form) if form else go_to("/users")


@router.get("/tokens")
def tokens_page(stores: TheStores) -> Response:
    return _tokens(stores, None, None)


def _tokens(stores: Stores, form: Entry | None, secret: str | None) -> Response:
    shown = {"tokens": api.list_tokens(stores, _EVERYTHING).items, "secret": secret}
    return render(
        "access/tokens.html", 422 if form else 200, form=form or form_of(TokenBody), **shown
    )


@router.post("/tokens")
def save_token(texts: Posted, stores: TheStores) -> Response:
    if token_id := texts.get("_revoke"):
        api.revoke_token(token_id, stores)
        return go_to("/tokens")
    made: list[str | None] = []
    form = submit(TokenBody, texts, lambda given: made.append(api.new_token(stores, given).token))
    return _tokens(stores, form, made[0] if made else None)


@router.get("/audit")
def audit_page(stores: TheStores, paging: Paged) -> Response:
    page = list_audit_log(stores, Paging(30, paging.cursor), Span(None, None))
    return render("access/audit.html", page=page)

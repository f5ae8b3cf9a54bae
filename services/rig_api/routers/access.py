"""Users and API tokens."""

from typing import Literal

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, Field

from rig_access.roles import ADMIN, Role
from rig_access.tokens import issue_named
from rig_access.users import Password, UserName, hashed, put_user
from rig_api.needs import TheCaller, TheStores, not_found, refusing, row_id
from rig_api.paging import Page, Paged
from rig_bus.times import Time
from rig_calc.inputs import InputModel
from rig_lab.channels import Text
from rig_lab.clock import When
from rig_store import accounts
from rig_store.accounts import TokenRow, UserRow
from rig_store.stores import Stores

__all__ = ["Token", "TokenBody", "User", "UserBody", "new_token", "router", "save_user"]

router = APIRouter(tags=["access"])


class UserBody(InputModel):
    role: Role = Field(examples=["technician"])
    password: Password | None = Field(
        None, description="It is kept unless a new one is given.", examples=["choose a long one"]
    )


class User(BaseModel):
    name: str
    role: Role
    has_password: bool
    created_at: Time

    @classmethod
    def of(cls, row: UserRow) -> "User":
        has_password = row.password_hash is not None
        return cls(
            name=row.name, role=row.role, has_password=has_password, created_at=row.created_ns
        )


class TokenBody(InputModel):
    name: Text = Field(
        min_length=1, description="Who or what uses it.", examples=["booking system"]
    )
    role: Role = "viewer"
    kind: Literal["api", "calendar"] = Field("api", description="`calendar` opens that feed alone.")
    expires_at: When | None = Field(None, title="Expires", description="By default never.")


class Token(BaseModel):
    id: str
    name: str
    role: Role
    kind: str
    created_at: Time
    expires_at: Time | None
    last_used_at: Time | None = Field(description="To within ten minutes.")

    @classmethod
    def of(cls, row: TokenRow) -> "Token":
        return cls(
            id=str(row.id),
            name=row.name,
            role=row.role,
            kind=row.kind,
            created_at=row.created_ns,
            expires_at=row.expires_ns,
            last_used_at=row.used_ns,
        )


class NewToken(Token):
    token: str | None = Field(description="It is shown only here.")


class Me(BaseModel):
    name: str
    role: Role


def save_user(stores: Stores, name: str, body: UserBody) -> tuple[User, bool]:
    """Return the user, and whether they are new. It may raise ValueError."""
    password_hash = hashed(body.password) if body.password else None
    with stores.sql.writing() as session:
        is_new = accounts.find_user(session, name) is None
        return User.of(put_user(session, name, body.role, password_hash)), is_new


def new_token(stores: Stores, body: TokenBody) -> NewToken:
    """It may raise ValueError."""
    with stores.sql.writing() as session:
        row, secret = issue_named(session, body.kind, body.name, body.role, body.expires_at)
        return NewToken(**dict(Token.of(row)), token=secret)


@router.get("/me")
def get_me(caller: TheCaller) -> Me:
    """Who rigwatch takes the caller for."""
    return Me(name=caller.name, role=caller.role)


@router.get("/users")
def list_users(stores: TheStores, paging: Paged) -> Page[User]:
    """Users, by name."""
    with stores.sql.reading() as session:
        rows = accounts.users(session, paging.after(str) or "", paging.fetch)
    return paging.page(rows, lambda row: row.name, User.of)


@router.get("/users/{name}")
def get_user(name: UserName, stores: TheStores) -> User:
    """One user."""
    with stores.sql.reading() as session:
        if row := accounts.find_user(session, name):
            return User.of(row)
    raise not_found("user", name)


@router.put("/users/{name}", responses={201: {"model": User}})
def create_or_change_user(
    name: UserName, body: UserBody, stores: TheStores, reply: Response
) -> User:
    """Create or change a user. A new role holds at once, and a new password signs them out."""
    with refusing():
        user, is_new = save_user(stores, name, body)
    reply.status_code = 201 if is_new else 200
    return user


@router.delete("/users/{name}", status_code=204)
def delete_user(name: UserName, stores: TheStores) -> None:
    """Remove a user, with their sessions. What they did stays on record."""
    if name == ADMIN:
        raise HTTPException(409, f"The user {ADMIN} stays, so that there always is an admin.")
    with stores.sql.writing() as session:
        if (row := accounts.find_user(session, name)) is None:
            raise not_found("user", name)
        accounts.remove(session, row)


@router.post("/tokens", status_code=201)
def create_token(body: TokenBody, stores: TheStores) -> NewToken:
    """A named token for a program. Only its hash is stored."""
    with refusing():
        return new_token(stores, body)


@router.get("/tokens")
def list_tokens(stores: TheStores, paging: Paged) -> Page[Token]:
    """Tokens, oldest first."""
    with stores.sql.reading() as session:
        rows = accounts.tokens(session, paging.after_number() or 0, paging.fetch)
    return paging.page(rows, lambda row: row.id, Token.of)


@router.delete("/tokens/{token_id}", status_code=204)
def revoke_token(token_id: str, stores: TheStores) -> None:
    """Revoke a token. It stops working at once."""
    with stores.sql.writing() as session:
        row = accounts.find_token(session, row_id("token", token_id))
        if row is None or row.kind == "session":
            raise not_found("token", token_id)
        accounts.remove(session, row)

"""Random tokens that stand for a user. Only their hashes are kept."""

import datetime as dt
import hashlib
import secrets
from typing import Literal

from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core.accounts.models import SecretRow, TokenRow
from portal.core.errors import BadInputError, NotFoundError

# "first-factor" is a sign-in that still waits for its second factor.
Kind = Literal["session", "first-factor", "api", "reset", "invitation", "setup"]
SIGN_INS: tuple[Kind, ...] = ("session", "first-factor")
LIFETIMES: dict[Kind, dt.timedelta] = {
    "session": dt.timedelta(hours=12),
    "first-factor": dt.timedelta(minutes=15),
    "reset": dt.timedelta(hours=1),
    "invitation": dt.timedelta(days=7),
    "setup": dt.timedelta(days=1),
}
MAX_API_TOKENS = 20
MAX_LABEL = 100


def issue(db: Session, kind: Kind, name: str | None, label: str = "") -> str:
    """Create a token, store its hash, and return the token itself."""
    # The prefix lets a scanner recognise an API token that was committed by mistake.
    token = ("grat_" if kind == "api" else "") + secrets.token_urlsafe(32)
    expiry = func.now() + LIFETIMES[kind] if kind in LIFETIMES else None
    db.add(TokenRow(digest=digest(token), kind=kind, account=name, label=label, expires_at=expiry))
    db.flush()
    return token


def is_valid(token: str, *kinds: Kind) -> ColumnElement[bool]:
    """The SQL condition that finds this token, if it is of one of `kinds` and unexpired."""
    return (TokenRow.digest == digest(token)) & is_live(*kinds)


def is_live(*kinds: Kind) -> ColumnElement[bool]:
    """The SQL condition for the unexpired tokens of these kinds."""
    unexpired = TokenRow.expires_at.is_(None) | (TokenRow.expires_at > func.now())
    return TokenRow.kind.in_(kinds) & unexpired


def consume(db: Session, token: str, *kinds: Kind) -> bool:
    """Use up a one-time token. True only once, even for two requests at the same moment."""
    return bool(db.scalar(delete(TokenRow).where(is_valid(token, *kinds)).returning(TokenRow.id)))


def revoke_all(db: Session, name: str, *kinds: Kind) -> None:
    """Delete the user's tokens of these kinds."""
    db.execute(delete(TokenRow).where(TokenRow.account == name, TokenRow.kind.in_(kinds)))


def api_tokens(db: Session, name: str) -> list[TokenRow]:
    own = select(TokenRow).where(TokenRow.account == name, TokenRow.kind == "api")
    return list(db.scalars(own.order_by(TokenRow.id)))


def new_api_token(db: Session, name: str, label: str) -> str:
    """Create a personal API token. It cannot be shown again."""
    label = " ".join(label.split())
    if not 0 < len(label) <= MAX_LABEL:
        raise BadInputError(
            _("Say what it is for, in up to %(most)s characters.", most=MAX_LABEL), "label"
        )
    if len(api_tokens(db, name)) >= MAX_API_TOKENS:
        raise BadInputError(
            _("You have %(most)s tokens. Revoke one first.", most=MAX_API_TOKENS), "label"
        )
    return issue(db, "api", name, label)


def revoke_api_token(db: Session, name: str, number: int) -> None:
    token = next((each for each in api_tokens(db, name) if each.id == number), None)
    if token is None:
        raise NotFoundError(_("You have no such token. It may have been revoked already."))
    db.delete(token)


def site_secret(db: Session, purpose: str) -> str:
    """The site's secret for a purpose: made on first use, and the same on every server."""
    stored = select(SecretRow.value).where(SecretRow.name == purpose)
    if not db.scalar(stored):
        new = insert(SecretRow).values(name=purpose, value=secrets.token_urlsafe(48))
        db.execute(new.on_conflict_do_nothing())
    return db.scalars(stored).one()


def digest(text: str) -> str:
    """The SHA-256 hash of a text, in hexadecimal."""
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()

"""Users: adding, finding and changing them. None is ever deleted or renamed."""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

from sqlalchemy import Select, bindparam, select, text
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.core import clock
from portal.core.accounts import passwords, tokens
from portal.core.accounts.models import AccountRow, TokenRow
from portal.core.accounts.roles import ADMINISTRATOR, STAFF_ROLES, roles_named
from portal.core.errors import BadInputError, NotFoundError
from portal.core.mail.addresses import mail_address

MAX_NAME = 64
MAX_TEXT = 200
# The history names these as the makers of changes that no user made.
RESERVED = {"sample", "system", "graticule"}
# Only a sign-in shows that the provider still knows a user, so API tokens wait for one after this.
PROVIDER_TRUST = dt.timedelta(days=30)


@dataclass(frozen=True, slots=True)
class User:
    """A user's name, roles and details, detached from the database."""

    name: str
    roles: frozenset[str]
    full_name: str = ""
    email: str = ""
    agency: str = ""
    disabled: bool = False
    has_password: bool = True
    signed_in_at: dt.datetime | None = None
    has_second_factor: bool = False
    # Whether they sign in through the OpenID Connect provider, and never by password.
    is_linked: bool = False

    @property
    def is_staff(self) -> bool:
        return not self.roles.isdisjoint(STAFF_ROLES)

    @property
    def needs_second_factor(self) -> bool:
        """Whether the survey requires them to have a second factor in this portal."""
        is_covered = self.is_linked and settings().oidc_second_factor == "provider"
        return settings().second_factor == "staff" and self.is_staff and not is_covered

    @property
    def label(self) -> str:
        """The name to show."""
        return self.full_name or self.name


def add_user(
    db: Session,
    name: str,
    roles: Iterable[str],
    *,
    password: str | None = None,
    full_name: str = "",
    email: str = "",
    agency: str = "",
) -> User:
    name = normalized_name(name)
    if len(name) > MAX_NAME or not re.fullmatch(r"\w[\w.@+-]*", name):
        raise BadInputError(
            _(
                "A user name has up to %(most)s letters, digits and . _ - + @, and no spaces.",
                most=MAX_NAME,
            ),
            "name",
        )
    lock_accounts(db)
    if name in RESERVED or find_user(db, name):
        raise BadInputError(
            _("The user name %(name)s is taken. Choose another.", name=name), "name"
        )
    row = AccountRow(
        name=name,
        roles=roles_named(roles),
        disabled=False,
        **checked_details(full_name, email, agency),
        password_hash="" if password is None else passwords.hash_password(password, name),
    )
    db.add(row)
    db.flush()
    return user_of(row)


def change_user(
    db: Session,
    name: str,
    *,
    roles: Iterable[str] | None = None,
    full_name: str | None = None,
    email: str | None = None,
    agency: str | None = None,
    disabled: bool | None = None,
) -> User:
    """Change a user's roles or details. An argument that is None changes nothing."""
    lock_accounts(db)
    row = _row(db, name)
    details = checked_details(
        row.full_name if full_name is None else full_name,
        row.email if email is None else email,
        row.agency if agency is None else agency,
    )
    roles = row.roles if roles is None else roles_named(roles)
    disabled = row.disabled if disabled is None else disabled
    if disabled or ADMINISTRATOR not in roles:
        _keep_an_administrator(db, row.name)
    if disabled:
        tokens.revoke_all(db, row.name, *get_args(tokens.Kind))
    elif details["email"] != row.email:
        tokens.revoke_all(db, row.name, "reset", "invitation")
    for column, value in {**details, "roles": roles, "disabled": disabled}.items():
        setattr(row, column, value)
    db.flush()
    return user_of(row)


def set_password(db: Session, name: str, password: str) -> None:
    """Set a password, and end the user's sessions and password links."""
    row = locked_row(db, name)
    check_not_linked(user_of(row))
    row.password_hash = passwords.hash_password(password, row.name)
    db.flush()
    tokens.revoke_all(db, row.name, *tokens.SIGN_INS, "reset", "invitation")


def check_not_linked(user: User) -> None:
    """Refuse a password for an account that signs in through the provider."""
    if user.is_linked:
        raise BadInputError(
            _("%(name)s signs in through the provider, and has no password here.", name=user.name),
            "password",
        )


def find_user(db: Session, name: str) -> User | None:
    """The user with this name, disabled or not; None if there is none."""
    row = db.get(AccountRow, normalized_name(name))
    return user_of(row) if row else None


def get_user(db: Session, name: str) -> User:
    """The user with this name. Raises if there is none."""
    return user_of(_row(db, name))


def all_users(db: Session) -> list[User]:
    rows = db.scalars(select(AccountRow).order_by(AccountRow.disabled, AccountRow.name))
    return [user_of(row) for row in rows]


def users_with(db: Session, *roles: str) -> list[User]:
    """The enabled users who have any of these roles."""
    having = select(AccountRow).where(AccountRow.roles.overlap(roles), ~AccountRow.disabled)
    return [user_of(row) for row in db.scalars(having.order_by(AccountRow.name))]


def user_of_token(db: Session, token: str, *kinds: tokens.Kind) -> User | None:
    """The user whom a token stands for. Without `kinds`, it must be an API token.

    Sessions and API tokens do not work for someone who lacks a second factor that is required.
    """
    kinds = kinds or ("api",)
    if not (row := db.scalar(_holder(*kinds), {"digest": tokens.digest(token)})):
        return None
    user = user_of(row)
    if {"session", "api"} & {*kinds} and user.needs_second_factor and not user.has_second_factor:
        return None
    is_recent = user.signed_in_at and user.signed_in_at > clock.now() - PROVIDER_TRUST
    return None if "api" in kinds and user.is_linked and not is_recent else user


@functools.cache
def _holder(*kinds: tokens.Kind) -> Select[AccountRow]:
    """Built once, since every request of someone who is signed in asks."""
    is_theirs = (TokenRow.digest == bindparam("digest")) & tokens.is_live(*kinds)
    return select(AccountRow).join(TokenRow).where(is_theirs, ~AccountRow.disabled)


def user_of(row: AccountRow) -> User:
    return User(
        row.name,
        frozenset(row.roles),
        row.full_name,
        row.email,
        row.agency,
        row.disabled,
        bool(row.password_hash),
        row.signed_in_at,
        bool(row.totp_key),
        bool(row.oidc_subject),
    )


def normalized_name(name: str) -> str:
    """A user name as it is stored: in lower case, and without unprintable characters."""
    name = unicodedata.normalize("NFKC", name.strip()[:300]).lower()
    return "".join(each if each.isprintable() else "?" for each in name)


def lock_accounts(db: Session) -> None:
    """Serialize changes to accounts until the transaction ends.

    Two administrators who disable each other at the same moment must not both succeed.
    """
    db.execute(text("SELECT pg_advisory_xact_lock(hashtext('graticule: accounts'))"))


def is_last_local_administrator(db: Session, name: str) -> bool:
    """Whether this is the one administrator who has a password, and so needs no provider."""
    return [each.name for each in users_with(db, ADMINISTRATOR) if each.has_password] == [name]


def locked_row(db: Session, name: str) -> AccountRow:
    """A user's row, which nobody else can change until the transaction ends."""
    return _row(db, name, is_locked=True)


def _keep_an_administrator(db: Session, leaving: str) -> None:
    able = [u.name for u in users_with(db, ADMINISTRATOR) if u.has_password or u.is_linked]
    if leaving in able and len(able) > 1 and is_last_local_administrator(db, leaving):
        raise BadInputError(
            _(
                "%(leaving)s is the only administrator with a password, who is needed if the "
                "provider is down. Appoint another first.",
                leaving=leaving,
            ),
            "roles",
        )
    if able == [leaving]:
        raise BadInputError(
            _(
                "%(leaving)s is the only administrator who can sign in. Appoint another first.",
                leaving=leaving,
            ),
            "roles",
        )


def _row(db: Session, name: str, is_locked: bool = False) -> AccountRow:
    db.flush()
    lock = {"key_share": True} if is_locked else None
    if row := db.get(
        AccountRow, normalized_name(name), with_for_update=lock, populate_existing=True
    ):
        return row
    raise NotFoundError(_("There is no user %(name)s.", name=normalized_name(name)[:MAX_NAME]))


def checked_details(full_name: str, email: str, agency: str) -> dict[str, str]:
    """Clean and validate a user's full name, mail address and agency."""
    details = {"full_name": " ".join(full_name.split()), "agency": " ".join(agency.split())}
    for field, value in details.items():
        if len(value) > MAX_TEXT or not value.isprintable():
            what = _("agency") if field == "agency" else _("full name")
            raise BadInputError(
                _(
                    "The %(what)s has up to %(most)s printable characters.",
                    what=what,
                    most=MAX_TEXT,
                ),
                field,
            )
    return details | {"email": mail_address(email) if email.strip() else ""}

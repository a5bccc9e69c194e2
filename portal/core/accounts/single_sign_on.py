"""Which account a person from the OpenID Connect provider gets, and with which roles.

An account that is linked to the provider has no password, so the provider alone lets it in.
"""

import itertools
import logging
import re
from dataclasses import dataclass

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from config import SettingError, settings
from phrases import gettext as _
from portal.core.accounts import oidc, tokens, users
from portal.core.accounts.models import AccountRow
from portal.core.accounts.roles import roles_named
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ForbiddenError, GraticuleError
from portal.core.mail.addresses import mail_address
from portal.core.text.cleaning import line

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Identity:
    """A person as the provider describes them. Only `issuer` and `subject` identify them."""

    issuer: str
    subject: str
    name: str
    full_name: str
    email: str
    is_verified: bool
    # None where the survey maps no groups, and gives the roles itself.
    roles: list[str] | None


class UnprovenError(GraticuleError):
    """The person may own an account here, but only its password could prove that."""


def roles_by_group() -> dict[str, list[str]]:
    """Parse `GRATICULE_OIDC_ROLES`. A group's name may hold commas and `=`, as LDAP's do."""
    mapped: dict[str, list[str]] = {}
    for rule in filter(str.strip, re.split(r"[;\n]", settings().oidc_roles)):
        group, _sign, roles = map(str.strip, rule.rpartition("="))
        try:
            if not group:
                raise BadInputError("Write it as geologists=staff; reviewers=qc,metadata.")
            mapped.setdefault(group.casefold(), []).extend(roles_named(roles.split(",")))
        except BadInputError as error:
            raise SettingError(f"GRATICULE_OIDC_ROLES, at {rule.strip()!r}: {error}") from None
    return mapped


def identity_of(claims: oidc.Json) -> Identity:
    """Read verified claims. A name or an address that cannot be used is left out."""

    def text(name: str) -> str:
        said = claims.get(name)
        tidy = line(said)[: users.MAX_TEXT] if isinstance(said, str) else ""
        return "".join(filter(str.isprintable, tidy))

    try:
        email = mail_address(text("email"))
    except BadInputError:
        email = ""
    name = users.normalized_name(text("preferred_username") or email).partition("@")[0]
    return Identity(
        issuer=claims["iss"],
        subject=claims["sub"],
        name=re.sub(r"[^\w.+-]+", ".", name).strip(".+-")[: users.MAX_NAME - 6] or "user",
        full_name=text("name"),
        email=email,
        # Amazon Cognito sends text.
        is_verified=bool(email) and str(claims.get("email_verified")).lower() == "true",
        roles=_roles(oidc.claim(claims, settings().oidc_groups_claim)),
    )


def account_for(db: Session, identity: Identity, *, is_new: bool = False) -> User:
    """Find, link or create the person's account, and bring it up to date.

    `is_new` is their word that no account here is theirs. Commit after a `ForbiddenError` too,
    since it may have taken the account's roles away.
    """
    users.lock_accounts(db)
    if row := _linked(db, identity):
        return _update(db, row, identity)
    _require_role(identity)
    free = select(AccountRow).where(AccountRow.oidc_issuer != identity.issuer)
    same = free.where(func.lower(AccountRow.email) == identity.email.lower())
    addressed = db.scalars(same).all() if identity.email else []
    if identity.is_verified and len(addressed) == 1:
        return link(db, addressed[0].name, identity)
    if not is_new and (addressed or db.scalar(free.where(AccountRow.name == identity.name))):
        raise UnprovenError
    for row in addressed:  # Saying that one is new is no way back in.
        _require_enabled(row)
    if identity.roles is None:
        raise ForbiddenError(_("You have no account here. Ask an administrator for one."))
    return link(db, users.add_user(db, _free_name(db, identity.name), []).name, identity)


def link(db: Session, name: str, identity: Identity) -> User:
    """Hand an account over to the provider, once the person has proved that it is theirs."""
    users.lock_accounts(db)
    row = users.locked_row(db, name)
    _require_enabled(row)
    if _linked(db, identity):
        raise ForbiddenError(_("You already have an account here. Sign in again."))
    if users.is_last_local_administrator(db, row.name):
        raise ForbiddenError(
            _(
                "%(name)s is the only administrator with a password, who is needed if the "
                "provider is down. Sign in with that password, and appoint another first.",
                name=row.name,
            )
        )
    row.oidc_issuer, row.oidc_subject, row.password_hash = identity.issuer, identity.subject, ""
    tokens.revoke_all(db, row.name, *tokens.SIGN_INS, "reset", "invitation")
    log.info("%s is linked to the sign-in provider", row.name)
    return _update(db, row, identity)


def unlink(db: Session, name: str, by: str) -> User:
    """Take an account back from the provider, so that it can be given a password."""
    users.lock_accounts(db)
    row = users.locked_row(db, name)
    if not row.oidc_subject:
        raise BadInputError(_("%(name)s is not linked to a provider.", name=row.name))
    row.oidc_issuer, row.oidc_subject = "", None
    tokens.revoke_all(db, row.name, *tokens.SIGN_INS, "api")
    db.flush()
    log.warning("%s was unlinked from the sign-in provider by %s", row.name, by)
    return users.user_of(row)


def _roles(groups: object) -> list[str] | None:
    if not (mapped := roles_by_group()):
        return None
    named = groups if isinstance(groups, list | dict) else [groups] * (groups is not None)
    return roles_named(role for each in named for role in mapped.get(str(each).casefold(), ()))


def _linked(db: Session, identity: Identity) -> AccountRow | None:
    same = select(AccountRow).filter_by(oidc_issuer=identity.issuer, oidc_subject=identity.subject)
    return db.scalar(same.with_for_update(key_share=True).execution_options(populate_existing=True))


def _update(db: Session, row: AccountRow, identity: Identity) -> User:
    _require_enabled(row)
    row.full_name = identity.full_name or row.full_name
    if identity.is_verified:
        row.email = identity.email
    if identity.roles is not None:
        row.roles = identity.roles
        if not identity.roles:
            tokens.revoke_all(db, row.name, *tokens.SIGN_INS, "api")
    db.flush()
    _require_role(identity)
    return users.user_of(row)


def _require_enabled(row: AccountRow) -> None:
    if row.disabled:
        raise ForbiddenError(_("Your account here is disabled. Ask an administrator."))


def _require_role(identity: Identity) -> None:
    if identity.roles == []:
        log.warning("%s is in no group that GRATICULE_OIDC_ROLES names", identity.name)
        raise ForbiddenError(_("None of your groups has access here. Ask an administrator."))


def _free_name(db: Session, wanted: str) -> str:
    names = itertools.chain([wanted], (f"{wanted}{number}" for number in itertools.count(2)))
    return next(n for n in names if n not in users.RESERVED and not users.find_user(db, n))

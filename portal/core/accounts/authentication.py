"""Authentication: by password, by a link to choose one, and by the first administrator's link."""

import datetime as dt

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core import clock
from portal.core.accounts import passwords, tokens, users
from portal.core.accounts.models import AccountRow, TokenRow
from portal.core.accounts.rate_limits import limit_guesses
from portal.core.accounts.roles import ADMINISTRATOR
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, NotFoundError

WINDOW = dt.timedelta(minutes=15)
# Wrong passwords in a window. The first is lowest, so that one stranger cannot lock a user out.
FOR_NAME_FROM_ADDRESS, FROM_ADDRESS, FOR_NAME = 5, 50, 50
PASSWORD_LINKS: tuple[tokens.Kind, ...] = ("reset", "invitation")


def check_password(db: Session, name: str, password: str, address: str) -> User:
    """Return the user with this name and password, or raise. Failed tries are rate limited."""
    name = users.normalized_name(name)
    limits = {
        f"sign in as {name} from {address}": FOR_NAME_FROM_ADDRESS,
        f"sign in from {address}": FROM_ADDRESS,
        f"sign in as {name}": FOR_NAME,
    }
    with limit_guesses(limits, WINDOW):
        # Locked, so that no session starts on a password that is being replaced.
        row = db.get(AccountRow, name, with_for_update={"key_share": True}, populate_existing=True)
        matched = passwords.verify_password(password, row.password_hash if row else "")
        if not row or not matched or row.disabled:
            raise BadInputError(_("The user name or the password is wrong."), "password")
    return users.user_of(row)


def start_session(db: Session, name: str) -> str:
    """Record a sign-in, and return the new session's token."""
    db.get_one(AccountRow, name).signed_in_at = clock.now()
    return tokens.issue(db, "session", name)


def invitation_path(db: Session, user: User) -> str:
    """Make a link where the user chooses a password. Earlier links stop working."""
    if user.disabled:
        raise BadInputError(_("%(name)s is disabled. Enable the account first.", name=user.name))
    users.check_not_linked(user)
    tokens.revoke_all(db, user.name, *PASSWORD_LINKS)
    return f"/password/{tokens.issue(db, 'invitation', user.name)}"


def reset_paths(db: Session, who: str) -> list[tuple[User, str]]:
    """Make a password reset link for each mailable account with this name or address."""
    who = users.normalized_name(who)
    meant = (AccountRow.name == who) | (func.lower(AccountRow.email) == who)
    rows = db.scalars(select(AccountRow).where(meant, AccountRow.email != "", ~AccountRow.disabled))
    found = [users.user_of(row) for row in rows if not row.oidc_subject]
    return [(user, f"/password/{tokens.issue(db, 'reset', user.name)}") for user in found]


def user_of_link(db: Session, token: str) -> User:
    """The user whom an invitation or reset link is for. Raises if it is used or expired."""
    if user := users.user_of_token(db, token, *PASSWORD_LINKS):
        return user
    raise _spent_link()


def choose_password(db: Session, token: str, password: str) -> User:
    """Set a password by an invitation or reset link, which is then used up."""
    user = user_of_link(db, token)
    with db.begin_nested():  # A refused password does not use up the link.
        if not tokens.consume(db, token, *PASSWORD_LINKS):
            raise _spent_link()
        users.set_password(db, user.name, password)
    return user


def setup_path(db: Session) -> str | None:
    """Make the link where the first administrator signs up; None once there is one."""
    return None if _has_administrator(db) else f"/setup/{tokens.issue(db, 'setup', None)}"


def check_setup_link(db: Session, token: str) -> None:
    """Raise unless the link is valid and there is still no administrator."""
    users.lock_accounts(db)
    live = db.scalar(select(TokenRow.id).where(tokens.is_valid(token, "setup")))
    if not live or _has_administrator(db):
        raise _spent_link()


def first_administrator(db: Session, token: str, name: str, password: str, **details: str) -> User:
    """Create the first administrator, and use up the setup link."""
    check_setup_link(db, token)
    user = users.add_user(db, name, [ADMINISTRATOR], password=password, **details)
    tokens.consume(db, token, "setup")
    return user


def _has_administrator(db: Session) -> bool:
    return any(each.has_password for each in users.users_with(db, ADMINISTRATOR))


def _spent_link() -> NotFoundError:
    return NotFoundError(_("This link has been used or has expired. Ask for a new one."))

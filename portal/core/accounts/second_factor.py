"""The second factor: codes from an authenticator app (TOTP, RFC 6238), and recovery codes."""

import base64
import datetime as dt
import hmac
import logging
import re
import secrets
import unicodedata

from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.core import clock
from portal.core.accounts import tokens, users
from portal.core.accounts.models import AccountRow
from portal.core.accounts.rate_limits import limit_guesses
from portal.core.errors import BadInputError

# Forms that are kept to send again leave out every field with "password" in its name.
FIELD, NEW_FIELD = "one_time_password", "new_one_time_password"
RECOVERY_CODES = 10
# Wrong codes for one account. Whoever gets this far has its password.
IN_A_QUARTER_HOUR, IN_A_DAY = 5, 20
_STEP_SECONDS = 30
# Without the characters that look like others. Sixteen of them make 79 bits.
_ALPHABET, _LENGTH = "abcdefghjkmnpqrstuvwxyz23456789", 16

log = logging.getLogger(__name__)


def offered_key(db: Session, token: str) -> str:
    """The key to enrol with, for the holder of a session or of a half-finished sign-in.

    Derived from that token, so it survives a reload, and no other sign-in is ever shown it.
    """
    secret = tokens.site_secret(db, "second factor")
    return base64.b32encode(hmac.digest(secret.encode(), token.encode(), "sha256")[:20]).decode()


def enrolment_uri(name: str, key: str) -> str:
    """The `otpauth:` address that an app reads from the QR code."""
    import pyotp

    # A colon parts the issuer from the account.
    issuer = settings().site_name.replace(":", "")
    return pyotp.TOTP(key, name=name, issuer=issuer).provisioning_uri()


def enrol(db: Session, name: str, key: str, code: str) -> list[str]:
    """Store a key once a code shows that the app has it, and return new recovery codes.

    Ends the user's sessions.
    """
    row = users.locked_row(db, name)
    if not (step := _step_of(key, _tidy(code))):
        raise BadInputError(
            _("That code is wrong. Check the key, and that your device’s clock is right."),
            NEW_FIELD,
        )
    row.totp_key, row.totp_step = key, step
    tokens.revoke_all(db, row.name, *tokens.SIGN_INS)
    log.info("%s has set up a second factor", row.name)
    return _renew(row)


def check_code(db: Session, name: str, code: str) -> None:
    """Use up a code from the app or a recovery code, or raise. Failed tries are rate limited."""
    row, code = users.locked_row(db, name), _tidy(code)
    # Counted apart, so that guessing at the app's codes cannot shut out the recovery codes.
    kind = "recovery" if len(code) == _LENGTH else "app"
    key = f"{kind} codes of {row.name} {row.totp_key}"
    with (
        limit_guesses({key: IN_A_QUARTER_HOUR}, dt.timedelta(minutes=15)),
        limit_guesses({f"daily {key}": IN_A_DAY}, dt.timedelta(days=1)),
    ):
        step, digest = row.totp_key and _step_of(row.totp_key, code), tokens.digest(code)
        if step and step > row.totp_step:
            row.totp_step = step
        elif digest in row.recovery_codes:
            row.recovery_codes = [each for each in row.recovery_codes if each != digest]
        else:
            log.warning("A wrong second factor was given for %s", row.name)
            raise BadInputError(
                _("That code is wrong or has been used. Wait for the app’s next one."), FIELD
            )
    db.flush()


def new_recovery_codes(db: Session, name: str) -> list[str]:
    """Replace the user's recovery codes. They cannot be shown again."""
    return _renew(users.locked_row(db, name))


def recovery_codes_left(db: Session, name: str) -> int:
    return len(db.get_one(AccountRow, name).recovery_codes)


def remove(db: Session, name: str, by: str) -> None:
    """Remove a user's key and recovery codes, and end their sessions."""
    row = users.locked_row(db, name)
    if not row.totp_key:
        raise BadInputError(_("%(name)s has no second factor.", name=row.name))
    row.totp_key, row.totp_step, row.recovery_codes = "", 0, []
    tokens.revoke_all(db, row.name, *tokens.SIGN_INS)
    log.warning("The second factor of %s was removed by %s", row.name, by)


def _renew(row: AccountRow) -> list[str]:
    codes = [
        "".join(secrets.choice(_ALPHABET) for _letter in range(_LENGTH))
        for _code in range(RECOVERY_CODES)
    ]
    row.recovery_codes = [tokens.digest(code) for code in codes]
    return ["-".join(re.findall("....", code)) for code in codes]


def _step_of(key: str, code: str) -> int:
    """The time step that a code is of, or 0. One step either way allows for clocks and typing."""
    import pyotp

    now, generator = int(clock.now().timestamp()) // _STEP_SECONDS, pyotp.HOTP(key)
    steps = (now + 1, now, now - 1)
    return next((step for step in steps if generator.verify(code, counter=step)), 0)


def _tidy(code: str) -> str:
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", code[:100]).lower())

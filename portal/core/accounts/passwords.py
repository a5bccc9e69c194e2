"""Password rules, and hashing with Argon2id."""

import threading
import unicodedata

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from phrases import gettext as _
from portal.core.errors import BadInputError

MIN_LENGTH = 8
MAX_LENGTH = 1000
_FIRST_GUESSES = {"password", "password1", "12345678", "123456789", "1234567890", "graticule"}

hasher = PasswordHasher()
# A hash takes 64 MiB, so a flood of guesses must wait its turn.
_turns = threading.Semaphore(2)


def hash_password(password: str, name: str) -> str:
    """Hash a new password, or refuse one that breaks the rules."""
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise BadInputError(
            _(
                "A password has from %(least)s to %(most)s characters.",
                least=MIN_LENGTH,
                most=MAX_LENGTH,
            ),
            "password",
        )
    if password.casefold() in {name, *_FIRST_GUESSES} or len(set(password)) < 3:
        raise BadInputError(_("That password is too easy to guess. Try a few words."), "password")
    with _turns:
        return hasher.hash(_normal(password))


def verify_password(password: str, stored: str) -> bool:
    """Whether a password matches its stored hash.

    Takes as long without a stored hash, so that the time does not tell who has an account.
    """
    with _turns:
        if not stored or len(password) > MAX_LENGTH:
            hasher.hash("")
            return False
        try:
            return hasher.verify(stored, _normal(password))
        except VerificationError:
            return False


def _normal(password: str) -> bytes:
    # Keyboards differ in how they compose an accented letter.
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")

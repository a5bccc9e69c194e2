"""The language of mail to someone else, whose own is not known."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from flask_babel import force_locale

F = TypeVar("F", bound=Callable[..., Any])


def in_english(write: F) -> F:
    """Decorate a function that writes mail, so that it ignores the sender's language."""
    return cast(F, force_locale("en")(write))

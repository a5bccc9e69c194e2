"""The language of mail to someone else, whose own is not known."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from flask_babel import force_locale

F = TypeVar("F", bound=Callable[..., Any])


def in_english(write: F) -> F:
    """Mark a function that writes such mail, so that the sender's pages do not decide."""
    return cast(F, force_locale("en")(write))

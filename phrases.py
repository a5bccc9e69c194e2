"""Messages in the reader's language, for code that knows nothing of requests or Flask.

They are English until the web application says how to translate, and outside its requests.
"""

from collections.abc import Callable
from decimal import Decimal

_translate: Callable[[str], str] = str
_write_number: Callable[[float | Decimal], str] = "{:,}".format


def translate_with(
    translate: Callable[[str], str], write_number: Callable[[float | Decimal], str]
) -> None:
    global _translate, _write_number
    _translate, _write_number = translate, write_number


def gettext(message: str, /, **values: object) -> str:
    """Import it as `_`, so that `make translations` finds the message."""
    said = _translate(message)
    return said % values if values else said


def grouped(number: float | Decimal) -> str:
    """With its thousands marked: 10,000 in English and 10.000 in German."""
    return _write_number(number)

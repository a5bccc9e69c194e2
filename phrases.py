"""Translation of messages, for all Python code, whether or not it runs in a request.

Messages are English until the web application says how to translate, and outside its requests.
"""

from collections.abc import Callable
from decimal import Decimal
from gettext import NullTranslations
from typing import Any

_catalogue: Callable[[], NullTranslations] = NullTranslations
_write_number: Callable[[float | Decimal], str] = "{:,}".format


def translate_with(
    catalogue: Callable[[], NullTranslations], write_number: Callable[[float | Decimal], str]
) -> None:
    """Set how to find the reader's message catalogue, and how to write a number for them."""
    global _catalogue, _write_number
    _catalogue, _write_number = catalogue, write_number


def gettext(message: str, /, **values: object) -> str:
    """Translate a message. Import it as `_`, so that `make translations` finds the message."""
    translated = _catalogue().gettext(message)
    return translated % values if values else translated


def ngettext(singular: str, plural: str, num: int, /, **values: object) -> str:
    """Translate a message that depends on a count, which it may show as `%(num)s`."""
    return _catalogue().ngettext(singular, plural, num) % {"num": num, **values}


def lazy_gettext(message: str, /, **values: object) -> Any:
    """A label for a module's table, translated each time that it is shown."""
    from babel.support import LazyProxy

    return LazyProxy(lambda: gettext(message, **values), enable_cache=False)


def grouped(number: float | Decimal) -> str:
    """A number with its thousands marked: 10,000 in English and 10.000 in German."""
    return _write_number(number)

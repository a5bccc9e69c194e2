"""Parameters as text, before a filter reads them: their limits, and the checks that all share."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError

MAX_TEXT = 1000
MAX_VALUES = 200

Pairs = Iterable[tuple[str, str]]


class RawParameters:
    """Named text values, stripped and checked. An empty value is no value."""

    def __init__(self, pairs: Pairs, max_lengths: Mapping[str, int]) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in pairs:
            if name in max_lengths and (value := value.strip()):
                _check_text(name, value, max_lengths[name])
                self._values.setdefault(name, []).append(value)

    @property
    def names(self) -> Collection[str]:
        return self._values.keys()

    def all(self, name: str, most: int = MAX_VALUES) -> tuple[str, ...]:
        """The distinct values of a parameter, of which there may be `most`."""
        values = tuple(dict.fromkeys(self._values.get(name, ())))
        if len(values) > most:
            allowed = _("once") if most == 1 else _("up to %(most)s times", most=most)
            raise BadInputError(
                _(
                    "%(name)s can be given %(allowed)s, not %(count)s times.",
                    name=name,
                    allowed=allowed,
                    count=len(values),
                ),
                name,
            )
        return values

    def one(self, name: str) -> str:
        return "".join(self.all(name, most=1))

    def choices(self, name: str, allowed: tuple[str, ...], most: int = MAX_VALUES) -> Any:
        """The values of a parameter in lower case, each of which must be allowed."""
        values = tuple(value.lower() for value in self.all(name, most))
        for value in values:
            if value not in allowed:
                listed = ", ".join(allowed)
                raise BadInputError(
                    _(
                        "%(name)s must be one of %(listed)s, not %(value)s.",
                        name=name,
                        listed=listed,
                        value=repr(value[:30]),
                    ),
                    name,
                )
        return values

    def choice(self, name: str, allowed: tuple[str, ...]) -> Any:
        return "".join(self.choices(name, allowed, most=1)) or None


def _check_text(name: str, value: str, most: int) -> None:
    if len(value) > most:
        raise BadInputError(
            _(
                "%(name)s has %(count)s characters; the limit is %(most)s.",
                name=name,
                count=grouped(len(value)),
                most=grouped(most),
            ),
            name,
        )
    if "\0" in value:
        raise BadInputError(_("%(name)s contains a NUL character.", name=name), name)
    if re.search("[\ud800-\udfff]", value):
        raise BadInputError(_("%(name)s is not valid UTF-8.", name=name), name)


def parse_integer(name: str, text: str | None, default: int, least: int, most: int) -> int:
    """Read a whole number within limits, such as `page`, `offset` or `limit`."""
    if text is None or not (text := text.strip()):
        return default
    if not re.fullmatch(r"[0-9]{1,18}", text) or not least <= int(text) <= most:
        raise BadInputError(
            _(
                "%(name)s must be a whole number from %(least)s to %(most)s, not %(text)s.",
                name=name,
                least=grouped(least),
                most=grouped(most),
                text=repr(text[:30]),
            ),
            name,
        )
    return int(text)

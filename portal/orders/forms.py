"""Cleaning the text of order forms, and keeping card numbers out of it."""

import re
from collections.abc import Iterator, Mapping

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, paragraphs

# Digits in groups.
_RUN = re.compile(r"\+?\d+(?:(?:\s{0,3}[-‐-―._/]\s{0,3}|\s{1,3})\d+)*")
_DIGITS = re.compile(r"\d+")
# As cards print their numbers.
_GROUPINGS = ((4, 4, 4, 4), (4, 4, 4, 4, 3), (4, 4, 4, 3), (4, 6, 5), (4, 6, 4))
_LENGTHS = range(13, 20)
_LONGEST_TELEPHONE = 15
# Far more than any field takes.
_MOST_SHOWN_AGAIN = 10_000


class FormError(BadInputError):
    """A form's validation errors, by field."""

    def __init__(self, errors: dict[str, str]) -> None:
        field, message = next(iter(errors.items()))
        super().__init__(message, field)
        self.errors = errors


def clean_text(
    text: str, field: str, most: int, *, long: bool = False, identifier: bool = False
) -> str:
    """Normalise a field's text. Refuses text that is too long or holds a card number."""
    if len(text) > 2 * most or len(text := paragraphs(text) if long else line(text)) > most:
        raise BadInputError(_("Keep this to %(most)s characters.", most=most), field)
    if strip_card_numbers(text, identifier=identifier) != text:
        raise BadInputError(
            _("This looked like a card number, so it was removed. We never accept card numbers."),
            field,
        )
    return text


def strip_card_numbers(text: str, *, identifier: bool = False) -> str:
    """Remove anything that looks like a card number.

    An `identifier` may rightly be a long number, so only a valid card number counts in one.
    """
    shown = text[:_MOST_SHOWN_AGAIN]
    return _RUN.sub(lambda run: "" if _holds_card(run[0], identifier) else run[0], shown)


def values_to_redisplay(form: Mapping[str, str], errors: Mapping[str, str]) -> dict[str, str]:
    """Return the form's values, with card numbers removed from the invalid fields."""
    return {
        name: strip_card_numbers(text) if name in errors else text for name, text in form.items()
    }


def _holds_card(run: str, identifier: bool) -> bool:
    groups = _DIGITS.findall(run)
    if run.startswith("+") and sum(map(len, groups)) <= _LONGEST_TELEPHONE:
        return False
    if not identifier and any(len(group) in (15, 16) for group in groups):
        return True
    return any(map(_is_card, _candidates(groups)))


def _candidates(groups: list[str]) -> Iterator[str]:
    """The whole run, and parts of it, since an expiry date may stand next to the number."""
    yield "".join(groups)
    for start, group in enumerate(groups):
        yield group
        for grouping in _GROUPINGS:
            part = groups[start : start + len(grouping)]
            if tuple(map(len, part)) == grouping:
                yield "".join(part)


def _is_card(number: str) -> bool:
    """By its length, its issuer's first digit (which lets ISBNs pass) and Luhn's check."""
    if len(number) not in _LENGTHS or not 2 <= int(number[0]) <= 6:
        return False
    weighted = (int(digit) * (1 + place % 2) for place, digit in enumerate(reversed(number)))
    return sum(sum(divmod(each, 10)) for each in weighted) % 10 == 0

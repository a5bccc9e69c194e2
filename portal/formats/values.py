"""Parses the value of a single field from what someone typed in a cell or a form."""

import datetime as dt
import re
from decimal import Decimal
from typing import Any

from phrases import gettext as _
from phrases import grouped
from portal.core import clock
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, paragraphs
from portal.formats import access, dates
from portal.formats.record import Field
from portal.formats.scales import scale_of
from spatial.repair import Warn

MAX_MONEY = Decimal(10**9)
# Digits and marks as a Chinese or Japanese keyboard types them.
NARROW = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}

_BLANKS = frozenset(("", "-", "–", "—", "?", "n/a", "#n/a", "null", "nan", "\\n"))
_UNSTATED = frozenset(("na", "none", "unknown", "n.d.", "nd", "undated"))
_ANSWERS = dict.fromkeys(
    ("yes", "ja", "y", "true", "t", "1", "x", "on", "✓"), True
) | dict.fromkeys(("no", "nein", "n", "false", "f", "0", "off"), False)
_CURRENCY = re.compile(r"^(?:[A-Z]{0,3}[$€£¥]|[A-Z]{3})\s*|\s?(?:[$€£¥]|[A-Z]{3})$")
_NUMBER = re.compile(
    r"(?P<whole>[-+]?(?:[1-9]\d{0,2}(?P<gap>[,.'’ ])\d{3}(?:(?P=gap)\d{3})*|\d*))"
    r"(?:(?!(?P=gap))[.,](?P<part>\d*))?(?P<power>[eE][-+]?\d\d?)?"
)
_SHORT_YEAR = re.compile(r"(\d\d?[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ])(\d\d)( \d\d?:\d\d.*)?")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-/. ](\d\d?)[-/. ]\d\d")
_EXCEL_EPOCH = dt.date(1899, 12, 30)


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or says that it is."""
    return len(text) < 5 and text.lower() in _BLANKS


def parse_value(
    field: Field,
    text: str,
    *,
    day_first: bool | None = None,
    decimal_comma: bool = False,
    warn: Warn = lambda message: None,
) -> Any:
    """Parses a field's value; a blank is its default. Raises BadInputError, naming the field.

    `day_first` settles `3/6/1998`; `decimal_comma` says that `1,250` need not be 1250.
    """
    if field.choices:
        return _code(field, line(text))
    if field.kind is str:
        return paragraphs(text) if field.long else line(text)
    text = line(text).translate(NARROW)
    if is_blank(text) or text.lower() in _UNSTATED:
        return field.default
    try:
        if field.kind is bool:
            return _answer(text)
        if field.kind is Decimal:
            return _money(text, decimal_comma)
        if field.kind is dt.date:
            text = full_date(text, warn)
            return dates.date_of(text, end=field.name == "period_end", day_first=day_first)
        return _scale(text) if field.name == "scale" else _year(text, warn)
    except (ValueError, OverflowError) as error:
        raise BadInputError(f"{_(field.label)}: {error}", field.name) from None


def parse_number(text: str, *, decimal_comma: bool = False) -> Decimal:
    """Parses a number with a decimal point or comma, and any usual thousands. Raises ValueError."""
    found = _NUMBER.fullmatch(text.replace("−", "-")) if len(text) < 40 else None
    if not found or not re.search(r"\d", found["whole"] + (found["part"] or "")):
        raise ValueError(_("%(text)s is not a number", text=repr(text[:40])))
    whole, part = found["whole"], found["part"]
    if part is None and found["gap"] and whole.count(found["gap"]) == 1:
        if found["gap"] in ",." and decimal_comma:
            raise ValueError(
                _(
                    "%(text)s may have decimals or thousands; write it without a thousands mark",
                    text=repr(text),
                )
            )
        if found["gap"] == ".":
            whole, _mark, part = whole.partition(".")
    digits = re.sub(r"[^-\d]", "", whole)
    return Decimal(f"{digits}{'' if digits.strip('-') else '0'}.{part or 0}{found['power'] or ''}")


def day_order(text: str) -> bool | None:
    """True if a date can only have its day first, False if only its month."""
    found = _DAY_AND_MONTH.match(text)
    if not found or (int(found[1]) > 12) == (int(found[2]) > 12):
        return None
    return int(found[1]) > 12


def full_date(text: str, warn: Warn) -> str:
    """Restores the century, or the whole date, that a spreadsheet has hidden."""
    if found := _SHORT_YEAR.fullmatch(text):
        year = 2000 + int(found[2])
        year -= 100 * (year > clock.now().year + 1)
        warn(f"{text!r} has no century; it was read as {year}")
        return f"{found[1]}{year}"
    if re.fullmatch(r"[1-6]\d{4}", text):
        day = (_EXCEL_EPOCH + dt.timedelta(days=int(text))).isoformat()
        warn(f"{text} was read as Excel's number for {day}")
        return day
    return text


def _code(field: Field, text: str) -> str:
    if is_blank(text) or text.lower() == "unknown":
        return ""
    for code, label in field.choices.items():
        if text.lower() in (code, label.lower(), _(label).lower()):
            return code
    if field.name == "access_level" and (level := access.level_in([text])):
        return level
    listed = ", ".join(field.choices)
    message = _("“%(text)s” is not one of %(listed)s.", text=text[:60], listed=listed)
    raise BadInputError(f"{_(field.label)}: {message.removesuffix('.')}", field.name)


def _answer(text: str) -> bool:
    if text.lower() not in _ANSWERS:
        raise ValueError(_("%(text)s is neither yes nor no", text=repr(text[:40])))
    return _ANSWERS[text.lower()]


def _money(text: str, decimal_comma: bool) -> Decimal:
    if text.lower() == "free":
        return Decimal("0.00")
    bare = re.sub(r"[.,][-–]$", "", _CURRENCY.sub("", text))
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", bare):
        raise ValueError(
            _("%(text)s may have decimals or thousands; write it as 1250 or 1.25", text=repr(text))
        )
    amount = parse_number(bare, decimal_comma=decimal_comma)
    if not 0 <= amount < MAX_MONEY:
        raise ValueError(
            _("%(text)s must be from 0 to under %(most)s", text=repr(text), most=grouped(MAX_MONEY))
        )
    if (cents := abs(amount).quantize(Decimal("0.01"))) != amount:
        raise ValueError(_("%(text)s has more than two decimals", text=repr(text)))
    return cents


def _scale(text: str) -> int:
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d\d?|[\d,. ]+[.,]00?", text):
        text = str(round(parse_number(text)))
    if (scale := scale_of(text)) is None:
        raise ValueError(
            _("%(text)s is not a scale; write 250000 or 1:250 000", text=repr(text[:40]))
        )
    return scale


def _year(text: str, warn: Warn) -> int:
    text = re.sub(r"^(\d)[,.'’ ](\d{3})([.,]0+)?$", r"\1\2", text)
    # Five digits are a slip of the finger here, not Excel's number for a day.
    year = dates.year_of(text if text.isdigit() else full_date(text, warn))
    if year is None:
        raise ValueError(
            _(
                "%(text)s is not a year from %(first_year)s to %(last_year)s",
                text=repr(text[:40]),
                first_year=dates.FIRST_YEAR,
                last_year=dates.LAST_YEAR,
            )
        )
    return year

"""Knows a language by any of its codes or names: `de`, `deu`, `ger`, `German`, `Deutsch`."""

import functools
import re

from portal.core.text.cleaning import lines

_TAG = re.compile(r"([a-z]{2,3})((?:[-_][a-z0-9]{2,8})*)")
# Where several codes stand for a language, the one of ISO 639-2 that libraries and INSPIRE use.
_PREFERRED = """
    alb ara arm aym aze baq bur chi cre cze dut dzo est fre ful geo ger gre grn guj hrv ice iku ipk
    kau kom kon kur lav mac mao may mlg mon nep oji ori orm per pus que rum san slo srd srp swa tib
    uzb wel yid zha aka
"""


def listed(text: str) -> tuple[str, ...]:
    """The languages of a record's `language`, as they are written there."""
    return lines(text.split(";"))


def joined(said: tuple[str, ...]) -> str:
    """A record's `language`: each language once, in the first of its spellings."""
    first: dict[str, str] = {}
    for each in said:
        first.setdefault(code(each) or each, each)
    return "; ".join(first.values())


@functools.lru_cache(maxsize=512)
def code(language: str) -> str:
    """The shortest code of a language, as RFC 5646 has it, or "" for what names none."""
    # ISO records add the country: "eng; USA". Linked data gives an address that ends in the code.
    text = re.split("[;,]", language)[0].strip().lower().rpartition("/")[2]
    if found := _TAG.fullmatch(text):
        short = _aliases().get(found[1], found[1])
        if short in _names("en"):
            return short
    return _codes_by_name().get(text, "")


def three_letters(language: str) -> str:
    """The ISO 639-2 code of a language. What names none stays as it is."""
    short = code(language)
    return _long_codes().get(short, short) or language


def name(language: str, locale: str = "en") -> str:
    """A language's name for a reader of `locale`. What names none stays as it is."""
    return _names(locale).get(code(language), language)


@functools.cache
def _names(locale: str) -> dict[str, str]:
    from babel import Locale  # slow to import

    return {each: text for each, text in Locale.parse(locale).languages.items() if "_" not in each}


@functools.cache
def _codes_by_name() -> dict[str, str]:
    locales = ("it", "es", "fr", "de", "en")
    return {text.lower(): each for locale in locales for each, text in _names(locale).items()}


@functools.cache
def _aliases() -> dict[str, str]:
    from babel.core import get_global

    aliases = get_global("language_aliases")
    return {old: new for old, new in aliases.items() if len(old) == 3 and new.isalpha()}


@functools.cache
def _long_codes() -> dict[str, str]:
    preferred = _PREFERRED.split()
    ranked = sorted(_aliases().items(), key=lambda pair: pair[0] in preferred)
    return {short: long for long, short in ranked if len(short) == 2}

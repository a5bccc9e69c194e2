"""Comparing stored names with typed ones, however either writes its umlauts."""

from collections.abc import Callable

from sqlalchemy import ColumnElement
from sqlalchemy.orm import InstrumentedAttribute

from portal.core.text.umlauts import UMLAUT, expression

Column = InstrumentedAttribute[str]


def is_spelt(
    key: Column, name: Column, bare: str, spelt: str, placed: Callable[[str], str]
) -> ColumnElement[bool]:
    """The SQL condition that a stored name matches typed words, however umlauts are written.

    `placed` says where in the key, by making a whole regular expression of the words' own.
    """
    likely = key.regexp_match(placed(expression(bare, spelt)))
    if bare != spelt or not any(pair in bare for pair in ("ae", "oe", "ue")):
        return likely
    # Baer is not Bar, but it is Bär, which has the same key.
    possible = key.regexp_match(placed(expression(bare, spelt, is_sure=True)))
    return possible & (likely | name.regexp_match(UMLAUT))

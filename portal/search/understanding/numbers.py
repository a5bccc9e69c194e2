"""Years and scales, as people type them."""

import re
from typing import NamedTuple

from portal.search.query import Span
from portal.search.understanding.typed import Run, Typed
from sheets.scales import SCALE, scale_of

_YEAR = r"(?:1[4-9]\d\d|20[0-3]\d)"
_YEARS = re.compile(
    rf"""(?<![\w:./#-])(?:
        (?:between|from|zwischen|von)?\s*(?P<first>{_YEAR})\s*
            (?:[-–]|\.\.|to|and|bis|und)\s*(?P<last>{_YEAR})
      | (?:(?P<before>before|pre|vor)|(?P<until>until|up\ to|bis)|(?P<after>after|post|nach)
          |(?P<since>since|seit)|in|from)?[\s-]*(?:the\ )?
        (?:(?P<year>{_YEAR})(?P<decade>(?<=0)(?:['’]?s|er))?
          |(?P<century>1[5-9]|2[01])(?:th|st)[\s-]century)
    )(?![\w/-]|[.,]\d|\s?(?:m|km|ft|feet|metres?|meters?|Ma|years|sheet)\b)""",
    re.IGNORECASE | re.VERBOSE,
)
_NUMBERED = r"(?:sheet|no|nr|number|bulletin|paper|EL|EPM|EPSG|ISO|WGS|NAD|GDA|AGD)\.?"


class Years(NamedTuple):
    """The years that a run stands for."""

    run: Run
    span: Span[int]
    # With no word such as "before", the number may be part of a title.
    is_bare: bool


def years_in(typed: Typed) -> Years | None:
    """The last year, range, decade or century in the free words."""
    for found in reversed(list(_YEARS.finditer(typed.free))):
        run = Run(found[0].strip(), *found.span())
        if not typed.before(run, _NUMBERED):
            is_bare = not any(map(str.isalpha, run.text))
            return Years(run, _span(found), is_bare)
    return None


def _span(found: re.Match[str]) -> Span[int]:
    if found["first"]:
        return Span(*sorted((int(found["first"]), int(found["last"]))))
    first = int(found["year"] or (int(found["century"]) - 1) * 100)
    is_century = found["century"] or (found["decade"] and first % 100 == 0 and first < 2000)
    last = first + (99 if is_century else 9 if found["decade"] else 0)
    if found["before"] or found["until"]:
        return Span(None, first - 1 if found["before"] else last)
    if found["after"] or found["since"]:
        return Span(last + 1 if found["after"] else first, None)
    return Span(first, last)


def scale_in(typed: Typed) -> tuple[Run, Span[int]] | None:
    """The first scale in the free words. A bare number is none."""
    for found in SCALE.finditer(typed.free):
        scale = scale_of(found)
        is_ratio = re.match(r"1\s?[:/]", found[0])
        if 0 < scale < 2**31 and (is_ratio or (found["thousands"] and scale >= 10_000)):
            run = Run(found[0], *found.span())
            before = typed.before(run, r"(?:at )?(?:a )?scale(?: of)?")
            after = re.match(r"(?i)[\s-]+scale\b", typed.free[run.end :])
            start, end = (
                before.start() if before else run.start,
                run.end + len(after[0] if after else ""),
            )
            return Run(found[0], start, end), Span(scale, scale)
    return None

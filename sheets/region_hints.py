"""Tells from the countries and states in a title whether it is about a series' region."""

import functools
import json
import re
from importlib import resources

from sheets import australia
from sheets.sheet import Series
from sheets.supplied import ALASKA

_AUSTRALIA = re.compile(
    r"(?i:\b(?:australian?|new south wales|queensland|northern territory|tasmania|victoria"
    r"|qld|vic|tas)\b)|\b(?:N\.?S\.?W|A\.?C\.?T|N\.?T|[SW]\.?A)\b"
)
_HOMES = {
    australia.MILLION: _AUSTRALIA,
    australia.QUARTER_MILLION: _AUSTRALIA,
    australia.HUNDRED_THOUSAND: _AUSTRALIA,
    ALASKA: re.compile(r"(?i:\balaskan?\b)|\bAK\b"),
}
# Places that the lists of countries and of American states leave out.
_OTHER_LANDS = (
    "England|Scotland|Wales|Ontario|Quebec|Alberta|Manitoba|Saskatchewan|British Columbia"
    "|Nova Scotia|Newfoundland|New Brunswick|Yukon Territory|Calif|Colo|County"
)


def is_home(series: Series, title: str) -> bool:
    """Tell whether a title names the series' region: for a loaded one, that in its own title."""
    if home := _HOMES.get(series.id):
        return bool(home.search(title))
    return bool(_lands_in(series.title) & _lands_in(title))


def is_abroad(series: Series, title: str) -> bool:
    """Tell whether a title names a country or a state, and none that the series covers."""
    named = _lands_in(title) - ({"united states"} if series.id == ALASKA else set())
    known = series.id in _HOMES or _lands_in(series.title)
    return bool(known and (named or _AUSTRALIA.search(title)) and not is_home(series, title))


def _lands_in(text: str) -> set[str]:
    return {land.lower() for land in _lands().findall(text)}


@functools.cache
def _lands() -> re.Pattern[str]:
    data = resources.files("sheets") / "vendor"
    names = [
        re.escape(land["name"].strip().removeprefix("The "))
        for file in ("countries.json", "us_states.json")
        for land in json.loads((data / file).read_bytes()).values()
    ]
    return re.compile(rf"\b(?:{'|'.join(names)}|{_OTHER_LANDS})\b", re.IGNORECASE)

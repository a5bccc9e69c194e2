"""Grid zones as surveyors name them: `MGA zone 54`, `AMG84 55`, `UTM 54S`."""

import re

_DATUM = r"(?:GDA|AGD|WGS|NAD)\s?(?:2020|94|84|83|66|27)"
NAME = re.compile(
    rf"""\b(?:(?P<datum>{_DATUM})[\s/,]{{0,3}})?
    (?P<grid>MGA|AMG|UTM)\s?(?P<year>2020|94|84|66)?
    [\s,/_-]{{0,3}}(?:z(?:one)?\s?)?(?P<zone>\d\d?)(?:\s?(?P<half>south|north|[SN]))?\b
    (?:[\s,(]{{1,3}}(?P<datum_after>{_DATUM})\)?)?""",
    re.IGNORECASE | re.VERBOSE,
)
# The datum that each grid has unless another is named, and the first letters of its others.
_DATUMS = {"MGA": ("GDA", "94"), "AMG": ("AGD", "66"), "UTM": ("WGS ", "84")}


def epsg_name(text: str) -> str:
    """Turns a zone's everyday name into the one that EPSG gives it. Other text stays as it is."""
    if not (found := NAME.fullmatch(text)):
        return text
    grid = found["grid"].upper()
    letters, year = _DATUMS[grid]
    datum = found["datum"] or found["datum_after"] or letters + (found["year"] or year)
    datum = "".join(datum.upper().split()).replace("WGS", "WGS ")
    # North Americans leave the hemisphere out, since their datums lie in one.
    half = (found["half"] or "N" * datum.startswith("NAD"))[:1].upper() if grid == "UTM" else ""
    return f"{datum} / {grid} zone {int(found['zone'])}{half}"

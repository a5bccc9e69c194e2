"""Parses map scales in titles: 1:250 000, 1:250,000, 1/250000, 250k, 1:1M, 1:1 million."""

import re

SCALE = re.compile(
    r"""(?<![\w.])(?:
        1\s?[:/]\s?(?P<whole>\d{1,3}(?:[\s,.]\d{3})+|\d{4,9})
      | (?:1\s?[:/]\s?)?(?P<thousands>\d{1,4})\s?k
      | 1\s?[:/]\s?(?P<millions>\d{1,2}(?:\.\d)?)\s?m(?:illion)?
      | (?P<bare>\d{2,3}[\s,]000)
    )(?!\w)""",
    re.IGNORECASE | re.VERBOSE,
)


def scale_of(found: re.Match[str]) -> int:
    """The denominator of a match of `SCALE`."""
    if found["thousands"]:
        return int(found["thousands"]) * 1000
    if found["millions"]:
        return round(float(found["millions"]) * 1_000_000)
    return int(re.sub(r"\D", "", found["whole"] or found["bare"]))

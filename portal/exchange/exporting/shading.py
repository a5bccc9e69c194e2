"""The choropleth classes that shade sheets, on the page and in the offline map alike."""

import bisect
from dataclasses import dataclass

# Warm for a gap, and cool from light to dark for the rest, which suits every colour vision.
GAP = "#f2a97e"
RAMP = ("#dcefd2", "#addbb0", "#74bfa3", "#409c9b", "#1f7289")


@dataclass(frozen=True, slots=True)
class Shading:
    """The classes by which one column colours the sheets."""

    column: str
    title: str
    # The least value of each class after the first.
    steps: tuple[float, ...]
    labels: tuple[str, ...]

    def rank(self, value: float | None) -> int:
        """The class of a value: 0 for a gap, or else its place in `RAMP` from 1."""
        return 1 + bisect.bisect_right(self.steps, value) if value else 0

    def colour(self, value: float | None) -> str:
        return (GAP, *RAMP)[self.rank(value)]

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each colour with its label."""
        return list(zip((GAP, *RAMP), self.labels, strict=True))


SHADINGS = {
    each.column: each
    for each in (
        Shading(
            "covered",
            "Area covered",
            (25, 50, 75, 99.5),
            ("None", "Under 25%", "25–50%", "50–75%", "Over 75%", "All"),
        ),
        Shading(
            "newest",
            "Newest entry",
            (1950, 1970, 1990, 2010),
            ("None dated", "Before 1950", "1950–69", "1970–89", "1990–2009", "2010 or later"),
        ),
        Shading(
            "entries",
            "Entries",
            (3, 10, 100, 1000),
            ("None", "1–2", "3–9", "10–99", "100–999", "1,000 or more"),
        ),
    )
}

"""Entering and editing entries."""

from collections.abc import Iterator
from typing import Any

from benchmarks.faults.site import Site
from benchmarks.faults.user import ITEMS, User

_STORED = """
    SELECT catno, record->>'title', record->>'abstract', ST_X(ST_Centroid(geometry)), revision,
           ARRAY(SELECT record->>'title' FROM revision r WHERE r.catno = e.catno ORDER BY revision)
    FROM entry e WHERE record->>'title' LIKE 'Save %'
"""


class Editor(User):
    work = "saves"

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        self.sent: set[str] = set()
        # For each entry, the titles that were acknowledged, in order.
        self.ledger: dict[int, list[str]] = {}

    def act(self, number: int) -> None:
        title = f"Save {number}"
        self.sent.add(title)
        details = {"json": _record(number), "headers": self.bearer}
        if self.ledger and self.chance.random() < 0.5:
            catno = self.chance.choice([*self.ledger])
            self.write("PUT", f"{ITEMS}/{catno}", 204, **details)
        else:
            catno = int(self.write("POST", ITEMS, 201, **details).json()["id"])
        self.ledger.setdefault(catno, []).append(title)

    def audit(self) -> Iterator[str]:
        histories = {}
        for catno, title, abstract, longitude, revision, earlier in self.site.ask(_STORED):
            histories[catno] = history = [*earlier, title]
            sent = _record(int(title.split()[1]))
            whole = (sent["properties"]["description"], sent["geometry"]["coordinates"][0])
            if (abstract, longitude) != whole or len(history) != revision or title not in self.sent:
                yield f"half-written: entry {catno}"
        for catno, titles in self.ledger.items():
            if [title for title in histories.get(catno, []) if title in titles] != titles:
                yield f"lost: a save of entry {catno}"


def _record(number: int) -> dict[str, Any]:
    """Every part follows from the number, so that parts of two saves cannot pass for one."""
    return {
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [120 + number % 1024 / 64, -25]},
        "properties": {"title": f"Save {number}", "description": f"Text {number}. " * 300 + "End."},
    }

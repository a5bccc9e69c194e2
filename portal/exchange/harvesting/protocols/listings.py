"""The base of the clients whose source lists all that it has at once."""

import datetime as dt
import functools
from abc import abstractmethod
from typing import Generic, TypeVar

from portal.exchange.harvesting.protocols.client import Client, Item, Page, Position

Listed = TypeVar("Listed")


class Listing(Client, Generic[Listed]):
    """Fetches the list once, and gives it out in pages."""

    page_size = 500

    @abstractmethod
    def fetch_list(self) -> list[tuple[str, Listed]]:
        """The key of each thing that the source lists, with what `items_of` needs."""

    @abstractmethod
    def items_of(self, key: str, listed: Listed) -> list[Item]: ...

    @functools.cached_property
    def listed(self) -> list[tuple[str, Listed]]:
        return sorted(self.fetch_list(), key=lambda each: each[0])

    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        return [] if since else [{}]

    def page(self, position: Position) -> Page:
        """A page ends at a key, so a run that resumes skips nothing if the list has changed."""
        after = position.get("after")
        rest = [each for each in self.listed if after is None or each[0] > after]
        last = rest[: self.page_size][-1][0] if rest else ""
        chosen = [each for each in rest if each[0] <= last]
        items = [item for key, listed in chosen for item in self.items_of(key, listed)]
        following = {"after": last} if len(chosen) < len(rest) else None
        return Page(items, following, None, None, is_bounded=True)

    def has(self, key: str) -> bool:
        return any(key == each for each, _ in self.listed)

"""Who is looking. `portal.catalog.visibility` says what that lets them see."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Viewer:
    """Who a search is for: the public, or staff."""

    # Staff see drafts, withdrawn entries and internal fields.
    staff: bool = False


PUBLIC = Viewer()
STAFF = Viewer(staff=True)

"""Places the names of towns, countries and sheets on a picture, so that none lies on another."""

from collections.abc import Iterable
from dataclasses import dataclass

from basemaps import geography, painting
from basemaps.picture import Picture
from sheets.sheet import Sheet

# Left, top, right and bottom.
Box = tuple[float, float, float, float]

# Pixels: the size of the letters, a generous width for one, and the room kept around a name.
SIZE, LETTER, CAPITAL, APART = 10, 5.9, 7.6, 3
# So many towns go before the sheets' names.
CHIEF_TOWNS = 2
# Square pixels of picture for each name of a place.
ROOM = 7000
_AREAS = {"country": "area", "state": "area", "ocean": "water", "sea": "water"}


@dataclass(frozen=True, slots=True)
class Label:
    """`y` is the middle of its text, and `x` its start, middle or end, as the `anchor` says."""

    kind: str  # sheet, town, area or water
    text: str
    x: float
    y: float
    # Where a town lies.
    dot: tuple[float, float] | None = None
    anchor: str = "middle"

    @property
    def box(self) -> Box:
        half = half_width(self.text)
        middle = self.x + {"start": half, "middle": 0, "end": -half}[self.anchor]
        xs = [middle - half, middle + half, *(self.dot or ())[:1]]
        ys = [self.y - SIZE / 2, self.y + SIZE / 2, *(self.dot or ())[1:]]
        return min(xs), min(ys), max(xs), max(ys)


def half_width(text: str) -> float:
    return sum(CAPITAL if letter.isupper() else LETTER for letter in text) / 2


def labels(
    picture: Picture, sheets: Iterable[Sheet] = (), taken: Iterable[Box] = (), german: bool = False
) -> list[Label]:
    """The names that find room on the picture, outside the boxes that are `taken`."""
    boxes, placed = list(taken), []

    def place(choices: list[Label]) -> bool:
        for label in choices:
            left, top, right, bottom = box = label.box
            is_inside = min(left, top, picture.width - right, picture.height - bottom) > APART
            if is_inside and not any(_meet(box, other) for other in boxes):
                boxes.append(box)
                placed.append(label)
                return True
        return False

    places, most = iter(_places(picture, german)), picture.width * picture.height // ROOM
    for choices in places:
        if place(choices) and len(placed) >= CHIEF_TOWNS:
            break
    most += sum(map(place, _sheets(picture, sheets)))
    for choices in places:
        if len(placed) >= most:
            break
        place(choices)
    return placed


def _places(picture: Picture, german: bool) -> list[list[Label]]:
    """For each place, the weightiest first, where its name may stand."""
    size = picture.width, picture.height
    zoom = painting.zoom_of(picture.edges, *size)
    found = []
    # A small picture has few places of its own zoom.
    for name in geography.names(painting.frame_of(picture.edges, *size, zoom + 1)):
        text, x, y = name.names[-german], round(name.x), round(name.y)
        if name.kind == "town":
            spots = ((4, 0, "start"), (-4, 0, "end"), (0, -9, "middle"), (0, 9, "middle"))
            found.append([Label("town", text, x + a, y + b, (x, y), side) for a, b, side in spots])
        elif (kind := _AREAS.get(name.kind)) and name.first_zoom <= max(1, zoom + 0.5):
            found.append([Label(kind, text.upper() if kind == "area" else text, x, y)])
    return found


def _sheets(picture: Picture, sheets: Iterable[Sheet]) -> list[list[Label]]:
    found = []
    for sheet in sheets:
        text = sheet.name or sheet.id
        width, height = picture.pixels(sheet.rectangle)
        if half_width(text) * 2 < width:
            steps = (0, -0.5, 0.5, -1, 1)
            found += [
                [Label("sheet", text, x, round(y + step * (height / 2 - 8), 1)) for step in steps]
                for x, y in picture.spots(sheet.rectangle.centre)
            ]
    return found


def _meet(one: Box, other: Box) -> bool:
    return all(one[at] - APART < other[at + 2] and other[at] - APART < one[at + 2] for at in (0, 1))

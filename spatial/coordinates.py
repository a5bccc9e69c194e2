"""Longitudes and latitudes as people type them, and as pages show them."""

import math
import re
from typing import Literal

import shapely

from phrases import gettext as _
from spatial.errors import SpatialError
from spatial.rectangle import wrap

Axis = Literal["longitude", "latitude"]

MAX_LENGTH = 100

_HEMISPHERES: dict[Axis, str] = {"longitude": "EW", "latitude": "NS"}
_MARKS = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("º˚⁰*", "°")
    | dict.fromkeys("′’‘´`ʹ", "'")
    | dict.fromkeys("″”“ʺ", '"')
)
_WORDS = (
    (re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d)(?!\d)"), r"\1:\2:\3"),
    (re.compile(r"(?<![a-z])(?:(n)orth|(s)outh|(e)ast|(w)est)\b", re.I), r"\1\2\3\4"),
    # In 20d30m15s the s is seconds; in 20d30mS and 20°30'15s it is south.
    (re.compile(r"(?<=[mM])(\s*[\d.,]+)s(?![a-z]{2})"), r'\1"'),
    (re.compile(r"(?<=\d)\s*(?:deg(?:rees?|s)?\.?|[do](?![a-df-mo-rt-vx-z]))", re.I), "°"),
    (re.compile(r"(?<=\d)\s*(?:min(?:utes?|s)?\.?|m)", re.I), "'"),
    (re.compile(r"(?<=\d)\s*(?:sec(?:onds?|s)?\.?|'')", re.I), '"'),
)
_NUMBER = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)"
_ANGLE = re.compile(
    rf"""(?P<before>[NSEW])?\s?(?P<sign>[-+])?\s?
    (?P<degrees>{_NUMBER})
    (?:(?:\s?[°:]\s?|[\s-])(?P<minutes>{_NUMBER})
        (?:(?:\s?[':]\s?|[\s-])(?P<seconds>{_NUMBER})\s?"?|\s?')?
    |\s?°)?
    \s?(?P<after>[NSEW])?\.?""",
    re.VERBOSE | re.IGNORECASE,
)
_SCIENTIFIC = re.compile(r"[-+]?\d(?:[.,]\d+)?e[-+]\d+", re.IGNORECASE)
# Bare whole numbers are more often volumes and pages than a place; 20 30 S is half a place.
_NO_POSITION = re.compile(r"\d+(?:(?:[\s/-]|,\s?)\d+)*|[\d\s]+[NSEW]|[NSEW][\d\s]+", re.IGNORECASE)
_GAP = r"\s?[,;/]\s?|\s|(?<=[NSEW])(?=[-+\d])|(?<=[\d°'\"])(?=[EWNS])"
_LABELLED = re.compile(r"\b(lat|lon|lng)(?:itude|g|gitude)?\b\.?\s*[:=]?", re.IGNORECASE)


def parse_degrees(text: str, axis: Axis) -> float:
    """Parses one longitude or latitude.

    One coordinate: `-20.5`, `20,5 S`, `20°30'15"S`, `S 20 30.25`, `20:30:15`, `1393000E`.

    Longitudes up to ±360° are given back as written, for the caller to wrap.
    """
    shown = repr(text.strip()[:40])
    names = _("longitude"), _("latitude")
    name, other = names if axis == "longitude" else names[::-1]
    if len(text) > MAX_LENGTH:
        raise SpatialError(_("%(shown)s… is too long to be a %(name)s", shown=shown, name=name))
    try:
        value, hemisphere = _angle(_tidy(text))
    except SpatialError as error:
        raise SpatialError(
            _("%(shown)s is not a %(name)s: %(error)s", shown=shown, name=name, error=error)
        ) from None
    if hemisphere and hemisphere not in _HEMISPHERES[axis]:
        raise SpatialError(
            _(
                "%(shown)s is a %(other)s, where a %(name)s is needed",
                shown=shown,
                other=other,
                name=name,
            )
        )
    limit = 90 if axis == "latitude" else 360
    if abs(value) > limit:
        raise SpatialError(
            _(
                "%(shown)s is not a %(name)s: those end at ±%(limit)s°",
                shown=shown,
                name=name,
                limit=limit,
            )
        )
    return value


def parse_position(text: str) -> shapely.Point | None:
    """The position that a search box holds, or None if it holds something else.

    Latitude comes first, unless letters, labels or the numbers' sizes say otherwise.
    """
    if len(text) > MAX_LENGTH:
        return None
    labels = [label.lower() for label in _LABELLED.findall(text)]
    text = _tidy(_LABELLED.sub(" ", text)).strip("()[]@ ")
    if not labels and _NO_POSITION.fullmatch(text):
        return None
    readings = {}
    for gap in re.finditer(_GAP, text, re.I):
        first, second = text[: gap.start()], text[gap.end() :]
        if position := _pair(first, second, longitude_first=labels[:1] in (["lon"], ["lng"])):
            # The likeliest cut leaves two halves that are written alike.
            unlike = abs(len(re.findall(_NUMBER, first)) - len(re.findall(_NUMBER, second)))
            unlike += first[0].isalpha() != second[0].isalpha()
            unlike += first[-1].isalpha() != second[-1].isalpha()
            readings[(unlike, gap[0] == ",", gap[0] == " ", gap.start())] = position
    return readings[min(readings)] if readings else None


def check_position(text: str) -> None:
    """Raises with the fault of what is written as a position but is none, such as 20°67′S."""
    if len(text) > MAX_LENGTH or parse_position(text):
        return
    text = _tidy(_LABELLED.sub(" ", text)).strip("()[]@ ")
    for gap in re.finditer(_GAP, text, re.I):
        halves = text[: gap.start()], text[gap.end() :]
        angles = [angle for half in halves if (angle := _ANGLE.fullmatch(half))]
        letters = [(angle["before"] or angle["after"] or "").upper() for angle in angles]
        is_lettered = {letter in "NS" for letter in letters if letter} == {True, False}
        if len(angles) == 2 and (is_lettered or all("°" in half for half in halves)):
            latitude, longitude = halves[::-1] if letters[0] in ("E", "W") else halves
            if not re.search(r"(?<![\d.,])\d{4}", text):
                parse_degrees(latitude, "latitude")
                parse_degrees(longitude, "longitude")


def format_degrees(value: float, axis: Axis, *, minutes: bool = False) -> str:
    """Formats `20.5°S`, or with `minutes` `20°30′S`, with seconds only where there are any."""
    if minutes:
        whole, rest = divmod(round(abs(value) * 3600), 3600)
        size = f"{whole}°" + (f"{rest // 60:02}′" if rest else "")
        size += f"{rest % 60:02}″" if rest % 60 else ""
    else:
        size = f"{abs(value):.5f}".rstrip("0").rstrip(".") + "°"
    return size if size in ("0°", "180°") else size + _HEMISPHERES[axis][value < 0]


def format_position(longitude: float, latitude: float, *, minutes: bool = False) -> str:
    """Formats a position as `20.73°S, 139.49°E`."""
    return (
        f"{format_degrees(latitude, 'latitude', minutes=minutes)}, "
        f"{format_degrees(wrap(longitude), 'longitude', minutes=minutes)}"
    )


def _tidy(text: str) -> str:
    text = " ".join(text.translate(_MARKS).split())
    for pattern, mark in _WORDS:
        text = pattern.sub(mark, text)
    return text


def _angle(text: str) -> tuple[float, str]:
    """The signed degrees, and the hemisphere's letter if it has one."""
    if _SCIENTIFIC.fullmatch(text):
        return float(text.replace(",", ".")), ""
    found = _ANGLE.fullmatch(text)
    if not found or (found["before"] and found["after"]):
        raise SpatialError(_("write it as -20.5 or 20°30'S"))
    hemisphere = (found["before"] or found["after"] or "").upper()
    parts = [
        part.replace(",", ".") for part in found.group("degrees", "minutes", "seconds") if part
    ]
    if hemisphere and len(parts) == 1:
        parts = _unpack(parts[0], 3 if hemisphere in "EW" else 2)
    if any("." in part for part in parts[:-1]):
        raise SpatialError(_("only its last number may have decimals"))
    numbers = [float(part) for part in parts]
    if any(number >= 60 for number in numbers[1:]):
        raise SpatialError(_("minutes and seconds must be under 60"))
    if found["sign"] == "-" and hemisphere in ("N", "E"):
        raise SpatialError(
            _("the minus sign contradicts the %(hemisphere)s", hemisphere=hemisphere)
        )
    size = math.fsum(number / 60**place for place, number in enumerate(numbers))
    return (-size if found["sign"] == "-" or hemisphere in ("S", "W") else size) + 0.0, hemisphere


def _unpack(number: str, width: int) -> list[str]:
    """Degrees, minutes and seconds run together, as in `E1393000`, `S0203000` or `2030S`."""
    whole, point, decimals = number.partition(".")
    if len(whole) == 7:
        width = 3
    if len(whole) not in (width + 2, width + 4):
        return [number]
    parts = [whole[:width], *re.findall("..", whole[width:])]
    return [*parts[:-1], parts[-1] + point + decimals]


def _pair(first: str, second: str, *, longitude_first: bool) -> shapely.Point | None:
    orders = [(first, second), (second, first)]
    for latitude, longitude in orders[1:] if longitude_first else orders:
        try:
            x, y = parse_degrees(longitude, "longitude"), parse_degrees(latitude, "latitude")
        except SpatialError:
            continue
        return shapely.Point(wrap(x), y)
    return None

"""Parses coordinates as map libraries write them: `(W 72°15ʹ--W 72°/N 43°15ʹ--N 43°)`."""

import re
from collections.abc import Sequence

from spatial.rectangle import Rectangle

# West, south, east, north.
Bounds = tuple[float, float, float, float]

_LONGEST = 300
_PREFIXED = re.compile(r"([NSEW])\.?\s*(\d[^NSEW/;]*)")
_SUFFIXED = re.compile(r"(\d[^NSEW/;]*)([NSEW])")
# "W 125°--67°" names its hemisphere once.
_UNREPEATED = re.compile(r"([NSEW])([^NSEW/–—-]+)[–—-]+\s*(?=\d)")
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SIGNED = re.compile(r"[-+]?\d+(?:\.\d+)?")
_SECONDS = re.compile(r"\d\s*(?:[\"ʺ″”]|[ʹ'′’]{2})")
_CORRECTION = re.compile(r"[NSEW][^NSEW\[]*\[i\.\s?e\.,?\s*(?=[NSEW])")


def parse_statement(text: str) -> Bounds:
    """Parses the coordinates of MARC's 255 or of MODS. Raises ValueError, with the cause."""
    text = _CORRECTION.sub("", text[:_LONGEST])
    if bracketed := re.search(r"\(([^()]*\d[^()]*)", text):
        text = bracketed[1]
    text = re.sub(r"(?i)\b([nsew])(?:orth|outh|ast|est)?(?![a-z])", lambda m: m[1].upper(), text)
    if not re.search("[NSEW]", text):
        return parse_values([each.strip(" .") for each in re.split("--|/", text, maxsplit=4)])
    if re.match(r"[\s\[]*\d", text):
        return parse_values([side + said for said, side in _SUFFIXED.findall(text)])
    text = _UNREPEATED.sub(r"\1\2--\1", text)
    return parse_values([side + said for side, said in _PREFIXED.findall(text)])


def parse_values(values: Sequence[str]) -> Bounds:
    """Parses west, east, north and south, or the two coordinates of a point.

    Letters of hemispheres win over the order. Raises ValueError, with the cause.
    """
    said = [each.strip().upper() for each in values]
    if len(said) not in (2, 4):
        raise ValueError(f"it has {len(said)} coordinates, not 4")
    half = len(said) // 2
    if all(each[:1] in ("N", "S", "E", "W") for each in said):
        said.sort(key=lambda each: each[0] in "NS")
    if any(each[:1] in ("N", "S") for each in said[:half]) or any(
        each[:1] in ("E", "W") for each in said[half:]
    ):
        raise ValueError("it needs as many longitudes as latitudes")
    longitudes = [_degrees(each, 180) for each in said[:half]]
    latitudes = [_degrees(each, 90) for each in said[half:]]
    return longitudes[0], latitudes[-1], longitudes[-1], latitudes[0]


def statement_of(box: Rectangle) -> str:
    """Formats a rectangle for readers, to the nearest second."""

    def said(value: float, sides: str) -> str:
        minutes, seconds = divmod(round(abs(value) * 3600), 60)
        return f"{sides[value < 0]} {minutes // 60}°{minutes % 60:02}ʹ{seconds:02}ʺ"

    west, east = said(box.west, "EW"), said(box.east, "EW")
    return f"({west}--{east}/{said(box.north, 'NS')}--{said(box.south, 'NS')})"


def _degrees(value: str, most: int) -> float:
    numbers = [each.replace(",", ".") for each in _NUMBER.findall(value)]
    shown = repr(value.strip(" -–—")[:30])
    if value[:1] not in ("N", "S", "E", "W") and not _SIGNED.fullmatch(value):
        numbers = []
    if len(numbers) == 1:
        numbers = _unpacked(numbers[0])
    elif len(numbers) == 2 and _SECONDS.search(value) and not re.search(r"\d[ʹ'′’]\s*\d", value):
        numbers.insert(1, "0")
    parts = [float(each) for each in numbers]
    if not 0 < len(parts) <= 3:
        raise ValueError(f"{shown} is no coordinate")
    degrees = sum(part / 60**at for at, part in enumerate(parts))
    if degrees > most or any(part > 60 for part in parts[1:]):
        raise ValueError(f"{shown} is out of range")
    return round(-degrees if value[0] in "SW-" else degrees, 7) + 0.0


def _unpacked(number: str) -> list[str]:
    """Parts `dddmmss` or `dddmm`, with any decimals. Cataloguers often drop the leading zero."""
    whole, point, decimals = number.partition(".")
    if len(whole) <= 3:
        return [number]
    if len(whole) > 7:
        return []
    whole = whole.zfill(5 if len(whole) <= 5 else 7)
    parts = [whole[:3], *re.findall("..", whole[3:])]
    return [*parts[:-1], parts[-1] + point + decimals]

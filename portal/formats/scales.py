"""A map's scale as its denominator, from a field or from running text."""

import re

MAX_SCALE = 1_000_000_000

_NUMBER = (
    r"(?:(?P<short>\d{1,4}(?:[.,]\d{1,2})?)\s?(?P<unit>k|m|mil|million)\b"
    r"|(?P<long>\d{1,3}(?P<gap>, |[,.'’\s])\d{3}(?:(?P=gap)\d{3}){0,2}(?!\d)|\d{1,10}(?!\d)))"
)
_RATIO = re.compile(rf"(?<![\d:.])1\s?:\s?{_NUMBER}", re.IGNORECASE)
_FIELD = re.compile(rf"(?:1\s?[:/]\s?)?{_NUMBER}(?:\.0+)?", re.IGNORECASE)
_STATED = re.compile(
    rf"(?i)\bscale (?:of |is )?(?:about |approx\S* )?1\s?:|1\s?:\s?{_NUMBER}[- ]scale"
)
_OF_SOURCE = re.compile(r"(?i)\b(from|sources?|using|based on|insets?|appropriate|than)\b")
# Below this, a ratio in running text is more likely a time, a verse or a volume and page.
_SMALLEST_IN_TEXT = 500


def scale_of(value: object) -> int | None:
    """Parses a field that holds a scale: `250000`, `1:250 000`, `100k`, `1:2.5 million`."""
    text = str(value).strip()
    found = _FIELD.fullmatch(text) or _RATIO.search(text)
    return _denominator(found) if found else None


def scale_in(text: str) -> int | None:
    """The scale that a title or note names, unless it names several."""
    if ":" not in text:
        return None
    named = {_denominator(found) or 0 for found in _RATIO.finditer(text)}
    scales = [scale for scale in named if scale >= _SMALLEST_IN_TEXT]
    return scales[0] if len(scales) == 1 else None


def stated_scale(notes: str) -> int | None:
    """The scale that a description states: `Scale [ca. 1:63,360]`, `at 1:100,000 scale`.

    A library's note wins over prose. Other ratios don't count, nor the scale of a source.
    """
    if ":" not in notes or "cale" not in notes.lower():
        return None
    if noted := re.findall(r"\bScales?:? [^;\n]{0,40}", notes):
        return scale_in(" ".join(noted))
    sentences = (each for each in re.split(r"(?<=\w\w)\. |\n", notes) if ":" in each)
    own = (each for each in sentences if _STATED.search(each) and not _OF_SOURCE.search(each))
    return scale_in("; ".join(own))


def _denominator(found: re.Match[str]) -> int | None:
    if found["short"]:
        unit = 1000 if found["unit"].lower() == "k" else 1_000_000
        scale = round(float(found["short"].replace(",", ".")) * unit)
    else:
        digits = found["long"]
        # In "1:250 000 100 km grid" the scale has ended before the 100.
        if found["gap"] and found["gap"].isspace():
            digits = re.sub(r"(?<=\s000)\s(?!000)\d{3}.*", "", digits)
        scale = int(re.sub(r"\D", "", digits))
    return scale if 0 < scale <= MAX_SCALE else None

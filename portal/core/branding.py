"""The survey's own colours and logo, checked so that pages stay readable."""

import functools
import io
import re
from dataclasses import dataclass
from pathlib import Path

from config import SettingError, Settings, settings

Rgb = tuple[float, ...]

# WCAG 2.2 AA, for text.
CONTRAST = 4.5
MAX_LOGO = 10**6
MAX_LOGO_PIXELS = 4000 * 4000
SVG = "image/svg+xml"

_WASH: Rgb = (244, 246, 245)
_SVG = re.compile(rb"<svg\s[^>]*xmlns\s*=\s*[\"']http://www\.w3\.org/2000/svg")


@dataclass(frozen=True, slots=True)
class Colours:
    """The site's colours, named and preset as the properties of `:root` in site.css."""

    brand: str = "#0f2f3a"
    primary: str = "#0b6477"
    accent: str = "#b8430f"


@dataclass(frozen=True, slots=True)
class Logo:
    """The logo's image."""

    content: bytes
    media_type: str


def colours() -> Colours:
    """The colours that the settings choose, or the defaults."""
    chosen, usual = settings(), Colours()
    return Colours(
        _colour("BRAND", chosen.brand_colour or usual.brand),
        _colour("LINK", chosen.link_colour or usual.primary),
        _colour("ACCENT", chosen.accent_colour or usual.accent),
    )


def logo() -> Logo | None:
    """The logo that the settings name, if any."""
    return _logo_of(settings())


def _colour(name: str, text: str) -> str:
    setting = f"GRATICULE_{name}_COLOUR"
    if not re.fullmatch(r"#?([0-9a-fA-F]{3}){1,2}", text):
        raise SettingError(f"{setting} must be a colour such as #0b6477, not {text!r}.")
    digits = text.removeprefix("#")
    colour = tuple(bytes.fromhex(digits if len(digits) == 6 else re.sub("(.)", r"\1\1", digits)))
    if (found := _least_contrast(name, colour)) < CONTRAST:
        darker = (tuple(round(part * n / 100) for part in colour) for n in range(99, -1, -1))
        nearest = next(each for each in darker if _least_contrast(name, each) >= CONTRAST)
        raise SettingError(
            f"{setting} {text} is too light: text would have a contrast of {int(found * 10) / 10}, "
            f"and needs {CONTRAST}. The nearest shade that will do is {_hex(nearest)}."
        )
    return _hex(colour)


def _least_contrast(name: str, colour: Rgb) -> float:
    """Against the darkest of the pale colours that site.css pairs it with."""
    share = 0.15 if name == "BRAND" else 0.09  # --on-brand, --tint
    mixed = tuple(share * part + (1 - share) * 255 for part in colour)
    return (min(_luminance(mixed), _luminance(_WASH)) + 0.05) / (_luminance(colour) + 0.05)


def _luminance(colour: Rgb) -> float:
    red, green, blue = (
        part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4
        for part in (each / 255 for each in colour)
    )
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)


def _hex(colour: Rgb) -> str:
    return "#" + bytes(map(int, colour)).hex()


@functools.lru_cache(maxsize=1)
def _logo_of(chosen: Settings) -> Logo | None:
    if not chosen.logo:
        return None
    try:
        with Path(chosen.logo).expanduser().open("rb") as file:
            content = file.read(MAX_LOGO + 1)
    except OSError as error:
        raise SettingError(f"GRATICULE_LOGO: {chosen.logo}: {error.strerror}.") from error
    if len(content) > MAX_LOGO:
        raise SettingError(f"GRATICULE_LOGO: {chosen.logo} is larger than 1 MB.")
    if not (media_type := _media_type(content)):
        raise SettingError(
            f"GRATICULE_LOGO: {chosen.logo} is no SVG, nor a whole PNG, JPEG or WebP image of up "
            "to 16 megapixels."
        )
    return Logo(content, media_type)


def _media_type(content: bytes) -> str | None:
    from PIL import Image

    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG", "WEBP"]) as image:
            if image.width * image.height > MAX_LOGO_PIXELS:
                return None
            image.load()
            return image.get_format_mimetype()
    except (OSError, Image.DecompressionBombError):
        return SVG if _SVG.search(content) else None

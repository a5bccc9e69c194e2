"""Thumbnails and previews of an image, in a format that any browser shows."""

import io
import shutil
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from PIL import Image, ImageOps

from portal.core import sandbox

MAX_PIXELS = 80_000_000
THUMBNAIL_EDGE = 480
PREVIEW_EDGE = 2400
COPY_TYPE = "image/webp"

# No other decoder is ever run on an upload.
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "TIFF", "BMP")
_SIGNATURES = (b"\xff\xd8", b"\x89PNG", b"GIF8", b"RIFF", b"II", b"MM", b"BM")
# The largest image takes several hundred MB, so a process has one decoded at a time.
_decoding = threading.Lock()


@dataclass(frozen=True, slots=True)
class ImageCopies:
    """An image's thumbnail and preview, with the original's media type."""

    media_type: str
    thumbnail: bytes
    preview: bytes


def make_copies_in_child(file: IO[bytes]) -> ImageCopies | None:
    """As `make_copies`, with the decoder confined to a child process."""
    if not file.read(4).startswith(_SIGNATURES):
        return None
    file.seek(0)
    with tempfile.TemporaryDirectory(prefix="graticule-image-") as name, _decoding:
        folder = Path(name)
        with (folder / "image").open("wb") as copy:
            shutil.copyfileobj(file, copy)
        try:
            made = sandbox.run(_copies_as_text, folder / "image", reads=[folder])
        except sandbox.UnreadableError:
            return None
    return ImageCopies(made[0], bytes.fromhex(made[1]), bytes.fromhex(made[2])) if made else None


def _copies_as_text(path: Path) -> list[str] | None:
    with path.open("rb") as file:
        made = make_copies(file)
    return [made.media_type, made.thumbnail.hex(), made.preview.hex()] if made else None


def make_copies(file: IO[bytes]) -> ImageCopies | None:
    """Make the thumbnail and preview; None if it is no image, is damaged or is too large."""
    try:
        with Image.open(file, formats=_FORMATS) as image:
            if image.width * image.height > MAX_PIXELS:
                return None
            # Cameras write JPEGs that hold several pictures.
            media_type = "image/jpeg" if image.format == "MPO" else Image.MIME[image.format or ""]
            image.draft(None, (PREVIEW_EDGE, PREVIEW_EDGE))
            ImageOps.exif_transpose(image, in_place=True)
            shown = _in_eight_bits(image)
            preview = _shrunk(shown, PREVIEW_EDGE)
            return ImageCopies(media_type, _shrunk(shown, THUMBNAIL_EDGE), preview)
    except Exception:  # Decoders fail on damaged files in more ways than can be listed.
        return None


def _in_eight_bits(image: Image.Image) -> Image.Image:
    if image.mode.startswith(("I", "F")):
        return _stretched(image)
    if image.mode in ("L", "RGB", "RGBA"):
        return image
    if image.mode == "1":
        return image.convert("L")
    return image.convert("RGBA" if image.has_transparency_data else "RGB")


def _stretched(image: Image.Image) -> Image.Image:
    """A grid of measurements, from black at its lowest to white at its highest."""
    import numpy as np

    step = -(-max(image.size) // PREVIEW_EDGE)
    values = np.asarray(image)[::step, ::step].astype(float)
    # NaN, and the extremes that stand for "no data".
    known = np.abs(values) < 1e30
    low, high = np.percentile(values[known], [1, 99]) if known.any() else (0, 1)
    shades = np.where(known, (values - low) / ((high - low) or 1), 1).clip(0, 1)
    return Image.fromarray((shades * 255).astype(np.uint8))


def _shrunk(image: Image.Image, edge: int) -> bytes:
    image.thumbnail((edge, edge))
    written = io.BytesIO()
    # Without the camera's notes, such as where it stood.
    image.save(written, "WEBP", quality=85, method=2, exif=b"", xmp=b"")
    return written.getvalue()

"""Small rasters whose every pixel is known, and attaching them."""

import io
import math

import pytest

RED, GREEN, BLUE, YELLOW = (220, 30, 30), (30, 180, 30), (30, 30, 220), (230, 230, 30)


def quarters(width=400, height=300):
    """Red and green above, yellow and blue below."""
    from PIL import Image

    image = Image.new("RGB", (2, 2))
    image.putdata([RED, GREEN, YELLOW, BLUE])
    return image.resize((width, height), Image.Resampling.NEAREST)


def saved(image, format="PNG", **options):
    image.save(file := io.BytesIO(), format, **options)
    return file.getvalue()


def geotiff(pixels, crs, bounds, **profile):
    """From an image, or from one band of values."""
    import numpy as np
    from rasterio import Affine, MemoryFile

    bands = np.moveaxis(np.atleast_3d(np.asarray(pixels)), -1, 0)
    count, height, width = bands.shape
    west, south, east, north = bounds
    transform = Affine((east - west) / width, 0, west, 0, (south - north) / height, north)
    with MemoryFile() as memory:
        with memory.open(
            "GTiff", width, height, count, crs, transform, bands.dtype, **profile
        ) as f:
            f.write(bands)
        return memory.read()


def tile_at(longitude, latitude, z):
    """The tile's x and y, and the column and row in it."""
    x = (longitude + 180) / 360 * 2**z
    y = (1 - math.asinh(math.tan(math.radians(latitude))) / math.pi) / 2 * 2**z
    return int(x), int(y), int(x % 1 * 256), int(y % 1 * 256)


def named(pixel):
    """The nearest of the known colours, or None if the pixel is transparent."""
    known = (RED, GREEN, BLUE, YELLOW, (255, 255, 255), (0, 0, 0))
    return None if pixel[3:] == (0,) else min(known, key=lambda each: math.dist(each, pixel[:3]))


@pytest.fixture
def with_files(catalog):
    """`with_files(title, {name: bytes})` publishes an entry, and gives its previews' folders."""
    from portal.core.files.service import store_bytes
    from portal.formats.record import Attachment

    def publish(title, files, hidden=False, **fields):
        attachments = tuple(
            Attachment(store_bytes([content]).checksum, name, len(content), hidden=hidden)
            for name, content in files.items()
        )
        entry = catalog.publish(title, attachments=attachments, **fields)
        return entry, {a.name: f"/entries/{entry.catno}/previews/{a.key}" for a in attachments}

    return publish

"""The pictures in a PDF."""


def pictures_on(pages):
    """The size of each, but for the geography under the maps, which lies in a form of its own."""
    names = ((page, name) for page in pages for name in page.images.keys())  # noqa: SIM118
    return [page.images[name].image.size for page, name in names if "ground" not in str(name)]

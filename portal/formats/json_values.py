"""Takes values from JSON that others wrote, where any member may be absent or of another kind."""

from typing import Any

from portal.formats.json_stream import Json


def listed(value: object) -> list[Any]:
    """A list as it is, one value as a list of one, and null as none."""
    return value if isinstance(value, list) else [] if value is None else [value]


def objects(value: object) -> list[Json]:
    """The objects in a list, or the one object."""
    return [each for each in listed(value) if isinstance(each, dict)]


def mapping(value: object) -> Json:
    """An object, or an empty one for anything else."""
    return value if isinstance(value, dict) else {}


def filled(node: Json) -> Json:
    """An object without its empty members."""
    return {name: value for name, value in node.items() if value}

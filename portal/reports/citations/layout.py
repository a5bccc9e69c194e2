"""A bibliography's display options, and their URL parameters."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from phrases import gettext as _
from portal.core.errors import BadInputError

_CHOICES = {"group": ("none", "year", "type"), "language": ("en", "de")}


@dataclass(frozen=True, slots=True)
class Layout:
    """A bibliography's citation style, grouping and language."""

    style: str = "usgs"
    group: str = "none"
    language: str = "en"

    def __post_init__(self) -> None:
        for name, allowed in _CHOICES.items():
            if (value := getattr(self, name)) not in allowed:
                listed = ", ".join(allowed)
                raise BadInputError(
                    _(
                        "%(name)s must be one of %(listed)s, not %(value)s.",
                        name=name,
                        listed=listed,
                        value=repr(value[:30]),
                    ),
                    name,
                )

    @classmethod
    def of(cls, given: Mapping[str, str]) -> "Layout":
        texts = {name: given.get(name, "").strip().lower() for name in ("style", *_CHOICES)}
        return cls(**{name: text for name, text in texts.items() if text})

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """All of them, so that an address that is kept goes on meaning the same."""
        return list(asdict(self).items())

"""What a record's fields and links are called in a feature.

What the standard has no member for is a property under the record's own name for it.
"""

from portal.formats.record import FIELDS, LinkKind

STANDARD_NAMES = {"abstract": "description", "licence": "license", "copyright": "rights"}
PROPERTIES = {
    STANDARD_NAMES.get(name, name): field
    for name, field in FIELDS.items()
    if field.group != "internal"
}
RELS: dict[LinkKind, str] = {
    "page": "about",
    "download": "enclosure",
    "order": "payment",
    "abstract": "describedby",
    "metadata": "via",
    "service": "service",
    "thumbnail": "preview",
}

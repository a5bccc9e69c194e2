"""What a record's fields and links are called in a feature.

What the standard has no member for is a property under the record's own name for it.
"""

from portal.formats.record import LIST_FIELDS, SINGLE_FIELDS, LinkKind

STANDARD_NAMES = {"abstract": "description", "licence": "license", "copyright": "rights"}
PROPERTIES = {
    STANDARD_NAMES.get(name, name): field
    for name, field in SINGLE_FIELDS.items()
    if field.group != "internal"
}
# Themes have a member of their own in the standard.
LISTS = {n: each for n, each in LIST_FIELDS.items() if each.group != "internal" and n != "themes"}
RELS: dict[LinkKind, str] = {
    "page": "about",
    "download": "enclosure",
    "order": "payment",
    "abstract": "describedby",
    "metadata": "via",
    "service": "service",
    "thumbnail": "preview",
}

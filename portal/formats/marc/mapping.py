"""MARC's codes, beside the catalogue's."""

from portal.formats.record import LinkKind, Role

RELATORS: dict[Role, str] = {
    "author": "aut",
    "editor": "edt",
    "compiler": "com",
    "supervisor": "dgs",
    "contributor": "ctb",
}
# Those who had a hand in a copy, and not in the work.
_HANDLERS = ("publisher", "distributor", "printer", "former owner", "donor", "pbl", "dst", "prt")
LINKING = {
    "773": "part of",
    "774": "has part",
    "775": "version of",
    "776": "related",
    "780": "replaces",
    "785": "replaced by",
    "786": "source",
    "787": "related",
}
# What 856 $3 says of a link that does not lead to the item itself.
MATERIALS: dict[LinkKind, str] = {
    "thumbnail": "Thumbnail",
    "metadata": "Metadata",
    "abstract": "Abstract",
    "order": "Order",
    "download": "Download",
    "service": "Service",
}


def role_of(relators: list[str]) -> Role | None:
    """The role that relator terms or codes give. None for a publisher, a donor or the like."""
    said = [each.lower().strip(" .,").rpartition("/")[2] for each in relators]
    for role, code in RELATORS.items():
        if {role, role[:2] if role == "editor" else role, code}.intersection(said):
            return role
    if said and all(each in _HANDLERS for each in said):
        return None
    return "contributor" if {"engraver", "illustrator", "sponsor"}.intersection(said) else "author"

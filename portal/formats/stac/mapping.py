"""Where STAC keeps what a record says."""

from portal.formats.record import LinkKind

# What STAC has no place for stands under this prefix, by the record's own name for it.
PREFIX = "graticule:"
OWN_FIELDS = (
    *("type", "year", "date", "scale", "edition", "source", "volpart", "language"),
    *("reference_system", "access_constraints", "themes", "places", "identifiers", "relations"),
)
COG = "image/tiff; application=geotiff; profile=cloud-optimized"
# The links that are assets, and their roles.
ROLES: dict[LinkKind, str] = {"download": "data", "thumbnail": "thumbnail", "metadata": "metadata"}
PROVIDERS = {"licensor": "owner_agency", "host": "publisher"}
RELS = {
    "source": "derived_from",
    "replaces": "predecessor-version",
    "replaced by": "successor-version",
}

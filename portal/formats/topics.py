"""Themes from ISO's topic categories, named as OpenGeoMetadata does, so that formats agree."""

from portal.core.text.words import words

THEMES = {
    "farming": "Agriculture",
    "biota": "Biology",
    "boundaries": "Boundaries",
    "climatologyMeteorologyAtmosphere": "Climate",
    "economy": "Economy",
    "elevation": "Elevation",
    "environment": "Environment",
    "geoscientificInformation": "Geology",
    "health": "Health",
    "imageryBaseMapsEarthCover": "Imagery",
    "intelligenceMilitary": "Military",
    "inlandWaters": "Inland waters",
    "location": "Location",
    "oceans": "Oceans",
    "planningCadastre": "Property",
    "society": "Society",
    "structure": "Structure",
    "transportation": "Transportation",
    "utilitiesCommunication": "Utilities",
}
CODES = {theme: code for code, theme in THEMES.items()}

_SPELLINGS = {code.lower(): theme for code, theme in THEMES.items()} | {"landcover": "Land cover"}


def themes_of(terms: tuple[str, ...]) -> tuple[str, ...]:
    """Maps topic categories in any spelling to their one name, and keeps other terms."""
    return tuple(dict.fromkeys(_SPELLINGS.get("".join(words(term)), term) for term in terms))

"""The pages' words in other languages: one gettext catalogue each, compiled when first needed."""

import functools
import io
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.support import NullTranslations, Translations

ORIGINAL = "en"
# Each by its own name, as the switch shows it.
LANGUAGES = {ORIGINAL: "English", "de": "Deutsch"}


def path_of(language: str) -> Path:
    return Path(__file__).with_name(f"{language}.po")


def catalogue(language: str) -> Catalog:
    from babel.messages.pofile import read_po

    with path_of(language).open("rb") as file:
        return read_po(file, locale=language, abort_invalid=True)


@functools.cache
def compiled(language: str) -> NullTranslations:
    from babel.messages.mofile import write_mo

    if language == ORIGINAL:
        return NullTranslations()
    binary = io.BytesIO()
    write_mo(binary, catalogue(language))
    return Translations(io.BytesIO(binary.getvalue()))

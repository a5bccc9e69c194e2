"""Extracting translatable messages from code, templates and tables, and updating catalogues."""

import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_file
from babel.messages.pofile import write_po

from portal.web.translations import catalogue, path_of
from portal.web.translations.labels import labels

ROOT = Path(__file__).parents[3]
PACKAGES = ("portal", "sheets", "spatial")
EXTRACTORS = {".py": "python", ".html": "jinja2.ext:babel_extract"}

Id = str | tuple[str, ...]


def messages() -> dict[str, Id]:
    """Return all messages by their singular. Labels without words, such as 10–99, are skipped."""
    found: dict[str, Id] = {each: each for each in labels() if re.search("[A-Za-z]", each)}
    for message in _marked():
        if isinstance(message, str):
            found.setdefault(message, message)
        else:
            found[message[0]] = message
    return found


def update(language: str) -> list[str]:
    """Add the new messages, drop those no longer used, and give those still to translate."""
    known, fresh = catalogue(language), Catalog(language, fuzzy=False)
    for singular, message in messages().items():
        old = known.get(singular)
        if old and old.id == message:
            fresh.add(message, old.string, flags=old.flags & {"fuzzy"})
        else:
            fresh.add(message, "" if isinstance(message, str) else ("", ""))
    write(language, fresh)
    return [str(each.id) for each in fresh if each.id and not is_translated(each.string)]


def write(language: str, content: Catalog) -> None:
    """Write a catalogue sorted and without dates or locations, so that diffs stay small."""
    for message in content:
        message.flags &= {"fuzzy"}
    with path_of(language).open("wb") as file:
        header = (
            'msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset=utf-8\\n"\n'
            f'"Language: {language}\\n"\n"Plural-Forms: {content.plural_forms}\\n"\n\n'
        )
        file.write(header.encode())
        write_po(file, content, width=0, omit_header=True, sort_output=True)


def is_translated(forms: object) -> bool:
    return all(forms) if isinstance(forms, tuple | list) else bool(forms)


def _marked() -> Iterator[Id]:
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*")):
        if path.suffix in EXTRACTORS and re.search(
            r"\b_\(|gettext\(|trans\b", path.read_text("utf-8")
        ):
            options = {"trimmed": "true", "silent": "false"}
            for found in extract_from_file(EXTRACTORS[path.suffix], path, options=options):
                yield found[1]

"""Makes an item ready to format: typographic quotes, and the parts of its names."""

import functools
import re

from portal.formats.csl import markup
from portal.formats.csl.names import OTHERS, Name
from portal.formats.csl.state import Item

_VERBATIM = {"id", "type", "language", "DOI", "URL", "ISBN", "ISSN", "persistent-address"}
# After a digit, ' and " may be minutes and seconds, so only a pair is taken for quotes.
_QUOTED = re.compile(
    r"""(?<![^\s(\[])(?:(["'])(?=\S)(.{1,500}?)(?<=\S)\1(?!\w)|“([^“”]{1,500})”)"""
)
_APOSTROPHE = re.compile(r"(?<![0-9])'|'(?=s\b)")
_LEADING = re.compile(r"((?:[a-zà-ÿ]+[.’]? |’t )*(?:[a-z]+[-’])?)(?=[^\Wa-zà-ÿ\d])")
_TRAILING = re.compile(r"(.*?[^a-z ].*?)((?: [a-zà-ÿ]{2,}| d’)+)")


def prepared(item: Item, close_quote: str) -> Item:
    """A copy of an item as a style reads it. `close_quote` is the mark that ends a quotation."""
    ready: Item = {"type": "document"}
    for variable, value in item.items():
        if isinstance(value, list):
            value = [name if name is OTHERS else _name(**_texts(name)) for name in value]
        elif isinstance(value, str) and variable not in _VERBATIM:
            value = _with_quotes(value, close_quote)
        ready[variable] = value
    if page := ready.get("page"):
        ready.setdefault("page-first", re.split(r" ?[-–,&]", page)[0])
    return ready


def citation_label(item: Item) -> str:
    """A label such as `RoNo78`, from the first letters of the authors and the year."""
    names = (item.get("author") or item.get("editor") or [])[:4]
    lengths = ((), (4,), (2, 2), (2, 1, 1), (1, 1, 1, 1))[len(names)]
    letters = (
        name["family"][:length]
        for name, length in zip(names, lengths, strict=True)
        if name is not OTHERS
    )
    year = f"{item['issued']['date-parts'][0][0] % 100:02}" if "issued" in item else ""
    return ("".join(letters) or markup.as_text(item.get("title", ""))[:4]) + year


def _with_quotes(text: str, close: str) -> str:
    if not ("'" in text or '"' in text or "“" in text):
        return text

    def marked(found: re.Match[str]) -> str:
        return markup.OPEN_QUOTE + _with_quotes(found[2] or found[3], close) + close

    return _APOSTROPHE.sub("’", _QUOTED.sub(marked, text))


def _texts(name: Name) -> dict[str, str]:
    parts = ("family", "given", "literal", "suffix", "dropping-particle", "non-dropping-particle")
    return {part.replace("-", "_"): name[part] for part in parts if name.get(part)}


@functools.lru_cache(maxsize=8192)
def _name(
    family: str = "",
    given: str = "",
    literal: str = "",
    suffix: str = "",
    dropping_particle: str = "",
    non_dropping_particle: str = "",
) -> Name:
    """Finds the particles in "van der Berg" and "Ludwig van". Quotes keep a surname whole."""
    family, given, literal = (_APOSTROPHE.sub("’", each) for each in (family, given, literal))
    if not (family and given):
        return {"family": literal or family or given}
    if family.startswith('"') and family.endswith('"'):
        family = family.strip('"')
    elif not non_dropping_particle and (found := _LEADING.match(family)):
        non_dropping_particle, family = found[1].strip(), family[found.end() :]
    if not dropping_particle and len(given) < 200 and (found := _TRAILING.fullmatch(given)):
        given, dropping_particle = found[1], found[2].strip()
    particles = {"dropping": dropping_particle, "non-dropping": non_dropping_particle}
    return {"family": family, "given": given, "suffix": suffix, **particles}

"""Reads the value of an ISO element: a code, an Anchor, or a text in several languages."""

from collections.abc import Iterator

from lxml.etree import _Element as Element

from portal.formats import languages

_HREF = "{http://www.w3.org/1999/xlink}href"
# `LocalisedURL` is the Swiss profile's.
_LOCALISED = ("{*}LocalisedCharacterString", "{*}LocalisedURL")


def value_of(element: Element) -> str:
    """The text or code that an element wraps, in the record's main language."""
    value = element[0]
    if str(value.tag).rpartition("}")[2] not in ("PT_FreeText", "PT_FreeURL"):
        code, text = value.get("codeListValue", ""), "".join(value.itertext())
        if code.startswith("RI_"):
            # The North American profile numbers its codes, and names them in two languages.
            return text.partition(";")[0]
        if said := code or (text.strip() and text) or value.get(_HREF):
            return said
    versions = list(in_languages(element))
    main = main_language(element) if versions else ""
    return next(
        (text for said, text in versions if said == main), versions[0][1] if versions else ""
    )


def address_of(element: Element) -> str:
    """Where an element, or the Anchor inside it, points to."""
    return next(filter(None, (each.get(_HREF) for each in (element, *element))), "").strip()


def in_languages(element: Element) -> Iterator[tuple[str, str]]:
    """The language and the text of each localised version of an element."""
    for each in element.iter(*_LOCALISED):
        if (each.text or "").strip():
            yield _language_of(each), each.text or ""


def main_language(element: Element) -> str:
    """The code of the language that the record around an element is written in."""
    root = _record_around(element)
    said = (*root.iterfind("{*}language"), *root.iterfind("{*}defaultLocale/*/{*}language"))
    return next((_code_in(each) for each in said), "")


def _language_of(localised: Element) -> str:
    name = localised.get("locale", "").removeprefix("#")
    for locale in _record_around(localised).iterfind("*/{*}PT_Locale"):
        if locale.get("id") == name and len(locale):
            return _code_in(locale[0]) or name
    return languages.code(name.removeprefix("locale-")) or name


def _code_in(element: Element) -> str:
    codes = (each.get("codeListValue") for each in element)
    return languages.code(next(filter(None, codes), "") or "".join(element.itertext()))


def _record_around(element: Element) -> Element:
    around = (element, *element.iterancestors())
    return next((each for each in around if str(each.tag).endswith("_Metadata")), element)

"""Writing a bibliography as HTML, text, TeX, XML or JSON."""

from collections.abc import Callable, Iterable, Iterator
from html import escape
from typing import Any

import orjson
from lxml import etree

from portal.core.text.cleaning import for_xml, line
from portal.formats import references
from portal.formats.csl.markup import as_tex
from portal.formats.csl.state import Item
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.reports.citations.service import Bibliography, Citer, Reference, of_version

_PAGE = """<!doctype html>
<html lang="{language}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ max-width: 48rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 Georgia, serif; }}
ul {{ padding: 0; list-style: none; }}
li {{ margin: 0.6em 0; padding-left: 2em; text-indent: -2em; overflow-wrap: anywhere; }}
.small-caps {{ font-variant: small-caps; }}
</style>
<h1>{title}</h1>
{fragment}</html>
"""
_TEX_HEAD = r"""% UTF-8. To use this list in a document of your own, copy what stands in `document`.
\documentclass{article}
\usepackage{iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\else\usepackage{fontspec}\fi
\begin{document}
\sloppy
"""
_TEX_LIST = r"\begin{list}{}{\setlength{\leftmargin}{2em}\setlength{\itemindent}{-2em}}"
_XML_FIELDS = ("type", "title", "year", "source", "volpart", "pages", "publisher", "doi")


def html_fragment(listed: Bibliography, options: WriteOptions) -> str:
    """Write an HTML fragment to embed in another site.

    Without scripts or styles. Its elements and classes are a promise to other sites.
    """
    lines = [f'<div class="graticule-bibliography" lang="{listed.layout.language}">']
    for section in listed.sections:
        if section.heading:
            lines.append(f"<h2>{escape(section.heading)}</h2>")
        lines += ["<ul>", *(_item(each, options) for each in section.references), "</ul>"]
    return "\n".join([*lines, "</div>\n"])


def _item(reference: Reference, options: WriteOptions) -> str:
    catno = reference.entry.catno
    link = f'<a href="{escape(options.address(catno))}">Details</a>'
    return f'<li data-catno="{catno}">{reference.html} {link}</li>'


def html_page(listed: Bibliography, options: WriteOptions) -> str:
    language, body = listed.layout.language, html_fragment(listed, options)
    return _PAGE.format(language=language, title=listed.title, fragment=body)


def text(listed: Bibliography, options: WriteOptions) -> str:
    paragraphs = []
    for section in listed.sections:
        if heading := line(section.heading):
            paragraphs.append(f"{heading}\n{'=' * len(heading)}")
        paragraphs += [each.text for each in section.references]
    return "\n".join(f"{each}\n" for each in paragraphs)


def tex(listed: Bibliography, options: WriteOptions) -> str:
    lines = [rf"\section*{{{listed.title}}}"]
    for section in listed.sections:
        if section.heading:
            lines.append(rf"\subsection*{{{as_tex(line(section.heading))}}}")
        # The braces keep a reference that opens with "[1]" from being read as the item's label.
        items = (rf"\item{{}} {line(each.tex)}" for each in section.references)
        lines += [_TEX_LIST, *items, r"\end{list}"]
    return _TEX_HEAD + "\n".join([*lines, "\\end{document}\n"])


def xml(listed: Bibliography, options: WriteOptions) -> str:
    root = etree.Element("bibliography", dict(listed.layout.parameters))
    for section in listed.sections:
        group = etree.SubElement(root, "group", heading=for_xml(section.heading))
        for reference in section.references:
            catno, record = reference.entry.catno, reference.entry.record
            entry = etree.SubElement(group, "entry", catno=str(catno), url=options.address(catno))
            etree.SubElement(entry, "reference").text = for_xml(reference.text)
            for author in record.authors:
                etree.SubElement(entry, "author", role=author.role).text = for_xml(author.name)
            for name in _XML_FIELDS:
                if value := getattr(record, name):
                    etree.SubElement(entry, name).text = for_xml(str(value))
            for each in options.downloads(reference.entry):
                etree.SubElement(entry, "download", url=each.url).text = for_xml(each.label)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True).decode()


WRITERS: dict[str, Callable[[Bibliography, WriteOptions], str]] = {
    ".html": html_page,
    ".txt": text,
    ".tex": tex,
    ".xml": xml,
}


def json_document(listed: Bibliography, citer: Citer, options: WriteOptions) -> dict[str, Any]:
    """Return the bibliography as JSON data, for a script that lays it out itself."""

    def described(reference: Reference) -> dict[str, Any]:
        entry = reference.entry
        return {
            "catno": entry.catno,
            "url": options.address(entry.catno),
            "text": reference.text,
            "html": reference.html,
            "csl": _csl(entry, citer, options),
        }

    groups = [
        {"heading": section.heading, "references": list(map(described, section.references))}
        for section in listed.sections
    ]
    counts = {"numberMatched": listed.total, "numberReturned": len(listed)}
    return {**dict(listed.layout.parameters), **counts, "groups": groups}


def csl_json(entries: Iterable[Entry], citer: Citer, options: WriteOptions) -> Iterator[bytes]:
    yield b"["
    for number, entry in enumerate(entries):
        record = entry.record
        more = {"abstract": record.abstract, "keyword": ", ".join(record.keywords or record.themes)}
        item = _csl(entry, citer, options) | {name: text for name, text in more.items() if text}
        # CSL has one address. Its schema keeps `custom` for all else.
        if files := [each.url for each in options.downloads(entry)]:
            item["custom"] = {"downloads": files}
        yield (b",\n" if number else b"\n") + orjson.dumps(item)
    yield b"\n]\n"


def _csl(entry: Entry, citer: Citer, options: WriteOptions) -> Item:
    address = references.addresses(entry, options)[0]
    item = {"id": options.address(entry.catno), **citer.item(entry), "URL": address}
    return of_version(item, version) if (version := citer.version(entry)) else item

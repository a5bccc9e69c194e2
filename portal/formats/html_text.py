"""Turns the HTML that some programs put inside a title or an abstract into plain text."""

import re

from lxml import etree

from portal.core.text.cleaning import line, paragraphs

_BLOCKS = ("p", "div", "ul", "ol", "table", "blockquote", "h1", "h2", "h3", "h4", "h5", "h6")
_LINES = ("br", "li", "tr")
_INLINE = ("a", "b", "i", "u", "em", "strong", "span", "font", "sub", "sup", "inf", "html", "body")
# Only a closing tag or a break shows HTML: "grains <b and >c" is none.
_HTML = re.compile(rf"(?i)</({'|'.join((*_BLOCKS, *_LINES, *_INLINE))})\s*>|<br\s*/?>")
# A `<` that starts no tag, or starts an address in angle brackets.
_BARE = re.compile(r"<(?![a-zA-Z/!])|<(?=https?:|[\w.]{1,64}@)")


def plain_text(text: str) -> str:
    """The paragraphs of a text, without its tags. A link's address follows its words."""
    if "<" not in text or not _HTML.search(text):
        return paragraphs(text)
    parser = etree.HTMLParser(remove_comments=True, no_network=True, encoding="utf-8")
    root = etree.fromstring(f"<body>{_BARE.sub('&lt;', paragraphs(text))}".encode(), parser)
    etree.strip_elements(root, "script", "style", with_tail=False)
    has_own_breaks = next(root.iter(*_BLOCKS, *_LINES), None) is not None
    for each in root.iter():
        before = "\n\n" if each.tag in _BLOCKS else "\n" if each.tag in _LINES else ""
        after = "\n\n" if each.tag in _BLOCKS else " " if each.tag in ("td", "th") else ""
        address = each.get("href", "") if each.tag == "a" else ""
        if address.startswith("http") and address not in "".join(each.itertext()):
            after = f" ({address})"
        inside, tail = each.text or "", each.tail or ""
        if has_own_breaks:
            inside, tail = inside.replace("\n", " "), tail.replace("\n", " ")
        each.text, each.tail = before + inside, after + tail
    return paragraphs("".join(root.itertext()))


def plain_line(text: str) -> str:
    """Like `plain_text`, on one line."""
    return line(plain_text(text) if "<" in text else text)

"""Markdown as HTML. HTML in the text stays text, and no link can run a script."""

import functools

from flask import request
from markdown_it import MarkdownIt
from markupsafe import Markup

_PARSER = MarkdownIt("js-default", {"breaks": True})


def markdown(text: str, top: int = 2) -> Markup:
    """Render a text whose largest headings are of the level `top`."""
    return _rendered(text, top, request.script_root)


@functools.lru_cache(maxsize=64)
def _rendered(text: str, top: int, root: str) -> Markup:
    tokens = _PARSER.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    levels = sorted({token.tag for token in headings})
    for token in headings:
        token.tag = f"h{min(top + levels.index(token.tag), 6)}"
    for token in tokens:
        # The content security policy allows no style attribute.
        if str(token.attrs.pop("style", "")).endswith("right"):
            token.attrs["class"] = "numeric"
        for child in token.children or ():
            for name in child.attrs.keys() & {"href", "src"}:
                child.attrs[name] = on_site(str(child.attrs[name]), root)
    return Markup(_PARSER.renderer.render(tokens, _PARSER.options, {}))


def on_site(address: str, root: str) -> str:
    """Put the portal's path prefix before an address that starts with one slash."""
    return root + address if address.startswith("/") and not address.startswith("//") else address

"""Text from a file, made fit to store and to write as XML."""

import re
import unicodedata

_UNFIT = re.compile(
    "\x1b\\[[0-9;]*m|"  # a terminal's colours
    "[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufeff\ufffe\uffff]"
)
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_EMPTY_LINES = re.compile(r"\n{3,}")


def line(value: object) -> str:
    """Clean text to one line, with single spaces, composed accents and no control characters.

    A number gives its digits; None, a list or a mapping gives nothing.
    """
    if not isinstance(value, str):
        return str(value) if type(value) in (int, float) else ""
    if value.isascii() and value.isprintable() and "  " not in value:
        return value.strip()
    return " ".join(unicodedata.normalize("NFC", _UNFIT.sub("", value)).split())


def paragraphs(value: object) -> str:
    """Like `line`, but with its line breaks."""
    if not isinstance(value, str):
        return line(value)
    if value.isprintable():
        return value.strip() if value.isascii() and "  " not in value else line(value)
    return _EMPTY_LINES.sub("\n\n", "\n".join(map(line, value.splitlines()))).strip()


def lines(values: object) -> tuple[str, ...]:
    """Clean a list, or a single value, with `line`: in order, with no blanks or repeats."""
    if values is None:
        return ()
    listed = values if isinstance(values, list | tuple) else (values,)
    return tuple(dict.fromkeys(filter(None, map(line, listed))))


def for_xml(text: str) -> str:
    """Remove the characters that XML cannot hold."""
    return _NOT_XML.sub("", text)

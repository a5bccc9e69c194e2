"""Normalizing and tokenizing text for searches: no case, accents or punctuation."""

import re
import unicodedata

# Letters that Unicode does not take apart into a plain letter and an accent.
_PLAIN = {
    **{"ø": "o", "đ": "d", "ð": "d", "ł": "l", "ı": "i", "ħ": "h"},
    **{"æ": "ae", "œ": "oe", "þ": "th"},
    **dict.fromkeys("'’ʼʻʹʺ`", ""),
}
# Several times as quick as `str.translate`, which looks up every letter.
_NOT_PLAIN = re.compile(f"[{''.join(_PLAIN)}]")
_ACCENTS = re.compile("[\u0300-\u036f\u1ab0-\u1aff\u1dc0-\u1dff\ufe20-\ufe2f]")
# Chinese and Japanese put no spaces between words, so each character counts as one.
_UNSPACED = "\u3040-\u30ff\u3400-\u4dbf\u4e00-\u9fff"
_WORD = re.compile(f"[{_UNSPACED}]|[^\\W_{_UNSPACED}]+")
_ASCII_GAPS = bytes(code if chr(code).isalnum() else 32 for code in range(256))


def fold(text: str) -> str:
    """The text in lower case, without accents or apostrophes."""
    if text.isascii():
        return text.lower().replace("'", "").replace("`", "")
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text.replace("´", "")).casefold())
    return unicodedata.normalize("NFC", _NOT_PLAIN.sub(lambda found: _PLAIN[found[0]], bare))


def words(text: str) -> list[str]:
    """Split a text into folded words."""
    folded = fold(text)
    if folded.isascii():
        return folded.encode().translate(_ASCII_GAPS).decode().split()
    return _WORD.findall(folded)


def plain(text: str) -> str:
    """A text's folded words with single spaces: equal for two spellings of a name or title."""
    return " ".join(words(text))

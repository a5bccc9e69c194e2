"""Small changes that make good input odd. Input that is nearly right gets furthest."""

import json
import re
from dataclasses import dataclass

from hypothesis import strategies as st

MARKUP = "\"'></textarea></script><x-odd>"
NUMBERS = [
    *("0", "-1", "-0", "1.5", "1,5", "+1", "007", "1_0", "0x1", ".", "-", "1e3", "1e-320"),
    *("181", "-91", "9999", "10000", "32768", str(2**31), str(2**63), "9" * 30, "9" * 5000),
    *("nan", "inf", "-inf", "1e308", "1e999", "sNaN", "1e999999999", "²", "①", "٣", "½"),
]
WORDS = [
    *("", " ", "\0", "a\0b", "\r\n", "a\nb", "\t", "\x0b", "\x1b", "\x7f", "\x85", "\u2028"),
    *("\ufeff", "\uffff", "\u202e", "\u0301", "İ", "ß", "ﬃ", "ﷺ", "地図", "🗺", "\ud800"),
    *("%", "%s", "%(x)s", "{0}", "{{7*7}}", "\\", "'", '"', "_", "*", ":*", "&|!", "(", "[", "}"),
    *(",", ";", ":", "=1+1", "/", "..", "../../x", "//x.invalid", "http://[", "a@b", "&#0;"),
    *("http://x.invalid:99999/", "javascript:x", MARKUP, "<b", "]]>", "null", "__class__"),
    *("x" * 300, "é" * 3000, "ﷺ" * 240, "ab " * 400, "(" * 1500, "[" * 1500, "[]", "{}"),
    *("0000-00-00", "0001-01-01", "9999-12-31", "2023-02-29", "9999-12-31T23:59:59-23:59"),
    *("0001-01-01T00:00:00+23:59", "../..", "180,90,-180,-90", "0,0,0,0", "180,-90,-180,90"),
    *("POINT EMPTY", "POINT(nan nan)", "POLYGON((0 0,1 1,0 1,1 0,0 0))", "EPSG:4978", "EPSG:5711"),
    *("POLYGON((0 0,0 0,0 0,0 0))", "LINESTRING(0 0,0 0)", "CIRCULARSTRING(0 0,1 1,2 0)"),
]
JSON = [None, True, 0, -1, 1.5, 1e308, 2**31, 2**64, "", [], {}, [[]], [None], [{}], {"": None}]
HOWS = ["whole", "whole", "token", "token", "insert", "cut", "drop", "repeat", "known", "known"]

_TOKEN = re.compile(r"[\w.]+")
_any_place = st.sampled_from(range(5040))


@dataclass(frozen=True)
class Twist:
    how: str
    # Which field, and where in it.
    field: int
    place: int
    number: str
    word: str

    def odd_for(self, good):
        """A number mostly becomes an odd number."""
        is_number = re.fullmatch(r"-?[\d.]+", good)
        return self.number if self.place % 7 < (5 if is_number else 2) else self.word

    def text(self, good):
        tokens, at = list(_TOKEN.finditer(good)), self.place * len(good) // 5040
        if self.how == "insert":
            return good[:at] + self.word + good[at:]
        if self.how == "cut":
            return good[:at]
        if self.how in ("token", "known") and tokens:
            token = self.pick(tokens)
            other = tokens[self.field % len(tokens)][0]
            odd = other if self.how == "known" else self.odd_for(token[0])
            return good[: token.start()] + odd + good[token.end() :]
        return good * 2 if self.how == "repeat" else self.odd_for(good)

    def document(self, good):
        """One value of a JSON document, or one line or token of other text."""
        if good.startswith(("{", "[")) and self.how not in ("insert", "cut"):
            try:
                return json.dumps(self._json(json.loads(good)))
            except (ValueError, RecursionError):
                pass
        lines = good.splitlines(keepends=True) or [""]
        if self.how in ("drop", "repeat"):
            lines[self.place % len(lines)] *= 0 if self.how == "drop" else 2
            return "".join(lines)
        if self.how == "whole" and (values := list(re.finditer(r"(?<=>)[^<>\n]+(?=<)", good))):
            value = self.pick(values)
            return good[: value.start()] + self.odd_for(value[0]) + good[value.end() :]
        how = "token" if self.how == "whole" else self.how
        return Twist(how, self.field, self.place, self.number, self.word).text(good)

    def file(self, good):
        if b"\0" not in good:
            return encoded(self.document(good.decode(errors="replace")))
        at = self.place * len(good) // 5040
        odd = (b"\xff\xff\xff\x7f", b"\xff" * 8, b"\0" * 4, b"\1")[self.field % 4]
        return good[:at] if self.how == "cut" else good[:at] + odd + good[at + len(odd) :]

    def pick(self, choices):
        return choices[self.place % len(choices)]

    def _json(self, document):
        holder = [document]
        parent, key = self.pick(list(_places(holder)))
        good = parent[key]
        if self.how == "drop" and parent is not holder:
            del parent[key]
        elif self.how == "repeat":
            parent[key] = [good, good]
        elif self.how == "token" and isinstance(good, str):
            parent[key] = self.text(good)
        else:
            odd = JSON[self.field % len(JSON)]
            parent[key] = odd if self.how == "known" else self.odd_for(str(good))
        return holder[0]


def _places(parent):
    for key in parent if isinstance(parent, dict) else range(len(parent)):
        yield parent, key
        if isinstance(parent[key], dict | list):
            yield from _places(parent[key])


def encoded(text):
    """Half a surrogate pair becomes bytes that are not UTF-8."""
    return text.encode(errors="surrogatepass")


_words = st.sampled_from(WORDS)
_twist = st.builds(
    Twist,
    st.sampled_from(HOWS),
    _any_place,
    _any_place,
    st.sampled_from(NUMBERS),
    st.sampled_from([_words, _words, _words, st.text(max_size=8)]).flatmap(lambda each: each),
)
# One odd value is usually refused before a second is looked at.
twists = st.sampled_from([1, 1, 1, 2, 3]).flatmap(lambda count: st.tuples(*[_twist] * count))

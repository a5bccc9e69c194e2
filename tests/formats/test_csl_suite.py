"""The plain bibliography tests of the CSL test suite, compared by their text."""

import html
import json
import re

from portal.formats.csl import markup, style

# Why each of these fails.
KNOWN = {
    "title_sub-form": "the file has no style and no input",
    "bugreports_SortedIeeeItalicsFail": "today's English terms do not shorten June",
    "magic_SubsequentAuthorSubstituteNotFooled": "today's English terms have trans., not tran.",
    "date_RangeDelimiter": "ranges of dates, which no entry has",
    "number_LimitOrdinalsToDayOne": "ranges of dates, which no entry has",
    "flipflop_ItalicsWithOkAndTextcase": "a tag that keeps a word's case, which no entry has",
    "label_EditorTranslator1": "a term that is only white space is kept",
}
FONTS = {
    "i": ("font-style", "italic"),
    "b": ("font-weight", "bold"),
    "sc": ("font-variant", "small-caps"),
    "sup": ("vertical-align", "sup"),
    "sub": ("vertical-align", "sub"),
}


def mark(tag):
    return markup.MARKS[FONTS[tag[2]]][bool(tag[1])] if tag[2] in FONTS else ""


def converted(value, key=""):
    """CSL-JSON in the types that an entry's item has, with its font tags as the engine's marks."""
    if key == "date-parts":
        return [[int(part) for part in date if part != ""] for date in value]
    if isinstance(value, dict):
        return {name: converted(each, name) for name, each in value.items() if each}
    if isinstance(value, list):
        return [converted(each) for each in value]
    return re.sub(r"<(/?)(i|b|sc|sup|sub|span)\b[^>]*>", mark, str(value))


def expected_and_written(path):
    parts = dict(re.findall(r">>=+ (\S+) =+>>\n(.*?)<<=+ \1", path.read_text("utf-8-sig"), re.S))
    expected = html.unescape(re.sub("<[^>]+>", "", re.sub("</?div[^>]*>", " ", parts["RESULT"])))
    if "INPUT" not in parts:
        return expected.split(), None
    compiled = style.compile_style(parts["CSL"].strip().encode())
    (listed,) = compiled.references([converted(json.loads(parts["INPUT"]))])
    return expected.split(), " ".join(markup.as_text(text) for _, text in listed).split()


def test_the_public_suite_passes_but_for_known_cases(shared):
    files = (shared / "records/csl").glob("*.txt")
    results = {path.stem: expected_and_written(path) for path in files}
    failed = {name for name, (expected, written) in results.items() if expected != written}
    assert failed == KNOWN.keys()
    assert len(failed) <= 0.05 * len(results)

"""Finds the sheets that a title names. `docs/sheets.md` gives the rules and their accuracy.

A name alone is a town or a river. It is a sheet only beside a scale, a sheet's number or a word
such as "sheet" or "quadrangle".
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from sheets import australia, region_hints, spelling
from sheets.grids import Grids
from sheets.scales import SCALE, scale_of
from sheets.sheet import Sheet
from sheets.supplied import ALASKA

MAX_TITLE = 1000

_MOST_WORDS = 5
_WORD = re.compile(r"[^\W\d_]+(?:['’][^\W\d_]+)?")
# A title without one of these names no sheet.
ANY_CUE = re.compile(r"\d|sheet|quad", re.IGNORECASE)
# What may stand between the names of a list, with the part of a quadrangle that each may have.
_PART = r"\(?[A-F]-?[1-8]\b\)?(?: ?[NS][EW]\b)?"
_PARTS = rf"(?: {_PART}(?:(?:,| and| &|, and|/|-)? ?{_PART})*)?"
_LIST_GAP = re.compile(rf"{_PARTS}(?:,? (?:and|&)(?: the)? |, | ?[-–/] ?)", re.IGNORECASE)
_CUE = re.compile(
    rf"""(?:\.(?=[ ](?:quad|[A-F]-)))?(?P<part>{_PARTS.replace(" ", "[ ]")})(?:[ ]special)?
    (?:,?[ ]\(?(?P<scale>@+)\)?(?:[ -]scale)?)?
    (?:(?:[ ](?:geologic(?:al)?|geophysical|topographic|map))*
       [ ](?P<word>sheets?|quad(?:rangle)?s?)\b
       (?P<one_of>[ ](?:no\.?[ ])?\d+[ ]of[ ]\d)?)?""",
    re.IGNORECASE | re.VERBOSE,
)
_PIECE = re.compile(
    r"\b(?:parts?|half|portions?|corner|quarter|(?:north|south|east|west|centr)\w*)"
    r"(?: of)?(?: the)? $",
    re.IGNORECASE,
)
# A capitalised word before a name makes it another name, as in Mount Hamilton; these do not.
_LEAD_IN = re.compile(
    r"the|of|in|on|for|and|from|to|map|maps|geology|sheet|notes|series|survey|report|data"
    r"|(?:north|south|east|west)\w*ern|central",
    re.IGNORECASE,
)
_QUARTER_MILLION_ID = re.compile(
    r"(?<![A-Za-z\d])S[ /]?([C-N])[ /-]?([45]\d)[ /-]{0,3}(\d\d?)(?![\d:]|[ ,]\d{3})", re.IGNORECASE
)
_NUMBERED = re.compile(
    r"\bsheets?(?: no\.?| number)? (?P<after>[\w-]*\d[\w-]*(?:(?:,| and| &) \d{4}\b)*)"
    r"|\b(?P<before>\d{4}|S[A-N] ?\d\d)\)?,?(?: @+)? (?:map )?sheet\b",
    re.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Mention:
    """A sheet that a title names."""

    sheet: Sheet
    # False where the title may mean another sheet, or means only a part of this one.
    unambiguous: bool


def sheets_named(grids: Grids, title: str, scale: int | None = None) -> list[Mention]:
    """Find the sheets that a title names. The item's `scale` chooses between namesakes."""
    title = " ".join(title[:MAX_TITLE].split())
    if not ANY_CUE.search(title):
        return []
    reader = _Title(grids, title, scale)
    numbered = list(reader.numbered())
    found = {mention.sheet.key: mention for mention in numbered}
    for mention in reader.named({each.sheet.key for each in numbered}):
        if mention.unambiguous or mention.sheet.key not in found:
            found[mention.sheet.key] = mention
    return [
        mention
        for mention in found.values()
        if not region_hints.is_abroad(grids.series[mention.sheet.series], reader.without_names)
    ]


class _Title:
    """Reads the sheet numbers and names out of one title."""

    def __init__(self, grids: Grids, title: str, scale: int | None) -> None:
        self.grids, self.title = grids, title
        self.scales = {found.start(): scale_of(found) for found in SCALE.finditer(title)}
        stated = set(self.scales.values())
        self.scale = stated.pop() if len(stated) == 1 else scale
        # Scales are masked, so that their digits and commas are not taken for anything else.
        self.text = SCALE.sub(lambda found: "@" * len(found[0]), title)
        self.without_names = title

    def numbered(self) -> Iterator[Mention]:
        for found in _QUARTER_MILLION_ID.finditer(self.text):
            sheet_id = f"S{found[1].upper()}{found[2]}-{int(found[3]):02}"
            if sheet := self.grids.get(f"{australia.QUARTER_MILLION}:{sheet_id}"):
                yield Mention(sheet, self._fits(sheet) and not self._is_piece(found.start()))
        for found in _NUMBERED.finditer(self.text):
            for number in re.split(r", | and | & ", found["after"] or found["before"]):
                for sheet in self.grids.names.called(number):
                    # Every atlas has a sheet 12, and 1934 is a year as well as a sheet.
                    if spelling.key(number) in spelling.keys(sheet.id) and self._has_scale(sheet):
                        yield Mention(sheet, not self._is_piece(found.start()))

    def named(self, numbered: set[str]) -> Iterator[Mention]:
        for names in self._lists():
            start, end = names[0][0], names[-1][1]
            cue = _CUE.match(self.text, end)
            assert cue  # every piece of it is optional
            for at, stop, sheets in names:
                if any(sheet.key in numbered for sheet in sheets):
                    continue
                alone = self._stands_alone(start, end)
                is_part = bool(re.match(f" {_PART}", self.text[stop:])) or self._is_piece(start)
                is_part = is_part or bool(cue["one_of"])
                found = list(self._choose(sheets, cue, stop, alone=alone, is_part=is_part))
                if found:
                    self.without_names = self.without_names.replace(self.title[at:stop], "")
                if not numbered or cue["word"] or cue["scale"]:
                    yield from found

    def _choose(
        self, sheets: list[Sheet], cue: re.Match[str], end: int, *, alone: bool, is_part: bool
    ) -> Iterator[Mention]:
        """Of the sheets that share a name, those that the words after it allow."""
        own = re.match(r",? \(?(?:sheet )?(\d+)\b", self.text[end:], re.IGNORECASE)
        if own and (both := [sheet for sheet in sheets if sheet.id.lstrip("0") == own[1]]):
            yield Mention(both[0], self._fits(both[0]) and not is_part)
            return
        word = (cue["word"] or "").lower()
        scale = self.scales.get(cue.start("scale"), self.scale)
        if cue["part"]:
            sheets = [sheet for sheet in sheets if sheet.series == ALASKA]
        elif word.startswith("quad"):
            sheets = [sheet for sheet in sheets if not sheet.series.startswith("au-")]
        elif not word and not cue["scale"]:
            sheets = [s for s in sheets if alone and self.scales and self._has_scale(s)]
        fitting = [sheet for sheet in sheets if scale in (None, self._scale_of(sheet))]
        # A larger-scale sheet often has the name of the sheet that it lies in.
        around = [sheet for sheet in sheets if scale and scale < (self._scale_of(sheet) or 0)]
        for sheet in fitting or around or (sheets if word else []):
            vouched = bool(word or cue["scale"]) or region_hints.is_home(
                self.grids.series[sheet.series], self.title
            )
            yield Mention(sheet, len(fitting) == 1 and vouched and not is_part)

    def _lists(self) -> list[list[tuple[int, int, list[Sheet]]]]:
        """Names with their place, grouped where they share a cue: "A and B sheets"."""
        lists: list[list[tuple[int, int, list[Sheet]]]] = []
        for name in self._names():
            if lists and _LIST_GAP.fullmatch(self.text, lists[-1][-1][1], name[0]):
                lists[-1].append(name)
            else:
                lists.append([name])
        return lists

    def _names(self) -> Iterator[tuple[int, int, list[Sheet]]]:
        words = list(_WORD.finditer(self.text))
        reached = 0
        for index, word in enumerate(words):
            if word.start() < reached or not (word[0][0].isupper() or self.text.islower()):
                continue
            for last in reversed(words[index : index + _MOST_WORDS]):
                name = self.text[word.start() : last.end()]
                if re.search(r"[,;:()@\d]", name) or not (sheets := self._called(name)):
                    continue
                reached = last.end()
                if not (index and self._continues(words[index - 1], word)):
                    yield word.start(), reached, sheets
                break

    def _called(self, name: str) -> list[Sheet]:
        """Other series' aliases too, since a scale may pick one: Armidale 1:250 000."""
        names = self.grids.names
        found = names.called(name)
        others = [series for series in self.grids.series if all(s.series != series for s in found)]
        return found + names.called(name, others) if found and others else found

    def _continues(self, before: re.Match[str], word: re.Match[str]) -> bool:
        joined = self.text[before.end() : word.start()] in (" ", ". ")
        abbreviated = len(before[0]) <= 2 or self.text[before.end()] != "."
        return (
            joined and abbreviated and before[0][0].isupper() and not _LEAD_IN.fullmatch(before[0])
        )

    def _stands_alone(self, start: int, end: int) -> bool:
        """Between punctuation, as in "1:250 000 geological series: Canberra"."""
        before, after = self.text[:start].rstrip()[-1:], self.text[end:].lstrip()[:1]
        return not before.isalpha() and not after.isalnum()

    def _is_piece(self, start: int) -> bool:
        return bool(_PIECE.search(self.text[:start]))

    def _scale_of(self, sheet: Sheet) -> int | None:
        return self.grids.series[sheet.series].scale

    def _has_scale(self, sheet: Sheet) -> bool:
        return self.scale is not None and self.scale == self._scale_of(sheet)

    def _fits(self, sheet: Sheet) -> bool:
        """Unless the title is about larger-scale maps, which are only a part of the sheet."""
        return not self.scales or max(self.scales.values()) >= (self._scale_of(sheet) or 0)

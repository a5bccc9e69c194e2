"""Translates the two tagged formats that are near RIS: PubMed's MEDLINE and RefWorks' own."""

import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Dialect:
    """How a format writes a tagged line, and which RIS tag each of its own stands for."""

    # The tag that starts a reference.
    first: str
    line: re.Pattern[str]
    tags: dict[str, str]


MEDLINE = Dialect(
    "PMID",
    re.compile(r"(PMID|[A-Z]{4}|[A-Z]{3} |[A-Z]{2}  )- ?(.*)"),
    {
        **{"PMID": "AN", "TI": "TI", "BTI": "BT", "TT": "TT", "AB": "AB", "LA": "LA"},
        **{"FAU": "AU", "FED": "A2", "CN": "AU", "JT": "T2", "TA": "J2", "DP": "PY", "PB": "PB"},
        **{"VI": "VL", "IP": "IS", "PG": "SP", "IS": "SN", "ISBN": "SN", "OT": "KW", "MH": "KW"},
        **{"LID": "L3", "AID": "L3"},
    },
)
REFWORKS = Dialect(
    "RT",
    re.compile(r"([A-Z][A-Z0-9]) (.*)"),
    {
        **{tag: tag for tag in ("A1", "A2", "T1", "T2", "T3", "AB", "JF", "JO", "IS", "SP")},
        **{tag: tag for tag in ("PB", "PP", "SN", "DO", "LA", "LK", "AN", "DB", "ID")},
        **{"RT": "TY", "YR": "PY", "VO": "VL", "OP": "EP", "K1": "KW", "UL": "UR", "NO": "N1"},
        "ED": "ET",
    },
)


def dialect_of(opening: str) -> Dialect | None:
    """The dialect that a file starts in, if any."""
    start = opening.lstrip("\ufeff \r\n")
    if re.match(r"PMID- ?\d+\s*\n", start):
        return MEDLINE
    is_refworks = re.match(r"RT [A-Z]", start) and re.search(r"(?m)^T1 ", start[:5000])
    return REFWORKS if is_refworks else None


def as_ris(dialect: Dialect, texts: list[str]) -> list[tuple[str, list[str]]]:
    """The RIS tags of one reference's lines."""
    said: list[tuple[str, str]] = []
    for text in texts:
        if found := dialect.line.fullmatch(text):
            said.append((found[1].strip(), found[2]))
        elif said:
            said[-1] = (said[-1][0], f"{said[-1][1]} {text.strip()}".strip())
    if dialect is REFWORKS:
        return [
            (dialect.tags[tag], value.split(";") if tag == "K1" else [value])
            for tag, value in said
            if tag in dialect.tags
        ]
    own = {tag for tag, _ in said}
    # Old records have no full names, and a group's name is marked as RIS marks it.
    tags = dialect.tags | ({} if "FAU" in own else {"AU": "AU"})
    kind = "JOUR" if "BTI" not in own else "CHAP" if "TI" in own else "BOOK"
    found_tags = [(tags[tag], [value + "," * (tag == "CN")]) for tag, value in said if tag in tags]
    return [("TY", [kind]), ("DB", ["PubMed"]), *found_tags]

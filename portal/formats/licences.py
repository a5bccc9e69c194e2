"""Knows the common open licences by their names and addresses, as SPDX identifies them."""

import functools
import re

_CREATIVE_COMMONS = re.compile(
    r"(?:cc|creative commons(?: org licenses)?) (?P<terms>by(?: nc)?(?: sa| nd)?) "
    r"(?P<version>[1-4] 0|2 5)(?: (?P<port>[a-z]+))?"
)
_WORDS = {
    "attribution": "by",
    "non ?commercial": "nc",
    "share ?alike": "sa",
    "no ?deriv(ative)?s": "nd",
    "australia": "au",
    "germany": "de",
    "creativecommons": "creative commons",
    r"https?( www)?|international|unported|generic|public licen[cs]e|licen[cs]e|legalcode"
    r"|deed \w+|universal|spdx org licenses|html": "",
}
# The national versions that have an identifier.
_PORTS = ("CC-BY-2.5-AU", "CC-BY-3.0-AU", "CC-BY-3.0-DE", "CC-BY-3.0-US", "CC-BY-SA-3.0-DE")
_OTHERS = {
    "CC0-1.0": r"cc ?0( 1 0)?|creative commons (org publicdomain )?(zero|cc0)( 1 0)?",
    "CC-PDM-1.0": r"cc pdm 1 0|(creative commons org publicdomain|public domain) mark( 1 0)?",
    "ODbL-1.0": r"(opendatacommons org licenses )?odbl( 1 0)?|open database( 1 0)?",
    "ODC-By-1.0": r"(opendatacommons org licenses|odc) by( 1 0)?",
    "PDDL-1.0": r"(opendatacommons org licenses )?pddl( 1 0)?",
    "OGL-UK-3.0": r"ogl uk 3 0",
    "OGL-Canada-2.0": r"ogl canada 2 0",
    "DL-DE-BY-2.0": r"dl de by 2 0",
    "DL-DE-ZERO-2.0": r"dl de zero 2 0",
    "etalab-2.0": r"etalab 2 0",
    "Apache-2.0": r"apache 2 0",
    "MIT": r"mit",
}


@functools.lru_cache(maxsize=256)
def spdx_id(licence: str) -> str:
    """The SPDX identifier of a licence, or "". Without its version most licences have none."""
    text = " ".join(re.findall(r"[a-z0-9]+", re.sub(r"\(CC[^()]*\)$", "", licence[:300]).lower()))
    for words, short in _WORDS.items():
        text = " ".join(re.sub(rf"\b(?:{words})\b", short, text).split())
    if found := _CREATIVE_COMMONS.fullmatch(text):
        parts = ("cc", *found["terms"].split(), found["version"].replace(" ", "."), found["port"])
        name = "-".join(filter(None, parts)).upper()
        return name if not found["port"] or name in _PORTS else ""
    return next((name for name, form in _OTHERS.items() if re.fullmatch(form, text)), "")

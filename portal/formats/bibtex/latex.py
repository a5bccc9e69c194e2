"""LaTeX, as bibliographies use it, to and from plain text."""

import re
import unicodedata
from functools import cache
from typing import Any

_ESCAPES = str.maketrans(
    {
        **{mark: f"\\{mark}" for mark in "&%$#_"},
        # Not \{ and \}, which BibTeX counts as braces.
        "{": r"\textbraceleft{}",
        "}": r"\textbraceright{}",
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "`": r"\textasciigrave{}",
        "@": "{@}",
    }
)
_LIGATURES = (("---", "—"), ("--", "–"), ("``", "“"), ("''", "”"), ("~", " "))
_VERBATIM = re.compile(r"\\(?:url|(href)|doi)\s*\{([^{}]*)\}(?(1)\s*)(\{(?:[^{}]|\{[^{}]*\})*\})?")
_MATH = re.compile(r"(?<!\\)\$")
_SYMBOLS = {
    "textbraceleft": "{",
    "textbraceright": "}",
    "textbackslash": "\\",
    "textasciitilde": "~",
    "textasciicircum": "^",
    "textasciigrave": "`",
    "textdegree": "°",
    "degree": "°",
    "LaTeX": "LaTeX",
    "TeX": "TeX",
    "\\": " ",
}


def to_latex(text: str) -> str:
    """Escapes text for LaTeX. Letters stay as they are, in UTF-8."""
    return re.sub(r"([-'])(?=\1)", r"\1{}", " ".join(text.split()).translate(_ESCAPES))


def to_text(latex: str) -> str:
    """Converts LaTeX to plain text."""
    if "\\" in latex or "$" in latex:
        text = _convert(latex)
    else:
        for ligature, mark in _LIGATURES:
            latex = latex.replace(ligature, mark)
        text = latex.replace("{", "").replace("}", "")
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _convert(latex: str) -> str:
    latex = _VERBATIM.sub(lambda found: found[3] or to_latex(verbatim(found[2])), latex)
    # People leave these unescaped, and mean the characters.
    latex = re.sub(r"(?<!\\)([%&#])", r"\\\1", latex)
    if len(_MATH.findall(latex)) % 2 or re.search(r"(?<!\\)\$\d[\d,.]*\s[^$]*\$\d", latex):
        latex = _MATH.sub(r"\\$", latex)
    latex = re.sub(r"\^\s*(\\circ\b|\{\\circ\})", "°", latex)
    latex = re.sub(r"\$([^$]*)\$", lambda found: re.sub(r"(?<!\\)[_^]", "", found[0]), latex)
    return str(_converter().latex_to_text(latex)).replace("ı\u0301", "í")


def verbatim(value: str) -> str:
    """Unescapes a web address or DOI, in which `~` and `--` are what they seem."""
    value = re.sub(r"^\\url\s*|\\(?=[_%&#$~])|[{}]", "", value.strip())
    return "".join(value.split())


@cache
def _converter() -> Any:
    from pylatexenc import latex2text

    context = latex2text.get_default_latex_context_db()
    macros = [
        latex2text.MacroTextSpec(name, lambda node, text=text: text)
        for name, text in _SYMBOLS.items()
    ]
    context.add_context_category("bibliography", macros=macros, prepend=True)
    return latex2text.LatexNodes2Text(latex_context=context)

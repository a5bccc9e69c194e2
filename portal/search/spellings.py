"""Other spellings of a word: British and American, abbreviated, and with an irregular plural.

The rules offer too much. A search keeps only the spellings that some entry has.
"""

import re
import string

# Each pair holds both ways: a pattern before, the two spellings, and a pattern after.
_SWAPS = [
    ("(?:arb|ard|behavi|col|endeav|fav|flav|harb|hon|hum|lab|neighb|od|vap|vig)", "our", "or", ""),
    (r"\w{3}[iy]", "s", "z", "(?:e[drs]?|ers|ing|ations?|able)$"),
    ("(?:calib|cent|fib|lit|lust|met|nit|och|saltpet|theat)", "re", "er", "s?$"),
    ("cent", "red", "ered", "$"),
    ("(?:pal|arch|medi|encyclop|h(?=a?em[ao])|c(?=a?esi)|^(?=a?eol|a?eon))", "ae", "e", r"\w"),
    ("^c", "aino", "eno", "zoic"),
    ("(?:log|gog)", "ue", "", "s?$"),
    (r"\w{2}[aeiou]", "ll", "l", "(?:ed|ing|ers?|ous)$"),
    ("sul", "ph", "f", ""),
    ("^(?:de|of|li|pre)[fct]en", "c", "s", "e[sd]?$"),
    ("^gr", "e", "a", "y(?:$|wack|ish)"),
    ("^d", "y", "i", "kes?$"),
    ("^g", "au", "a", "g(?:e[sd]?|ing)$"),
    ("^m", "ou", "o", "ld"),
    ("^pl", "ough", "ow", ""),
    ("^dra", "ught", "ft", ""),
    ("^alumin", "ium", "um", "$"),
    ("(?:pro|kilo)gram", "me", "", "s?$"),
    ("^art", "e", "i", "facts?$"),
    ("^fels?", "dsp", "sp", "a"),
    ("^bar", "y", "i", "tes?$"),
    ("^f", "i", "j", "ords?$"),
    # Plurals that the stemmer does not know.
    (r"(?:analys|thes|ax|oas|synops|cris)", "is", "es", "$"),
    ("(?:ind|vert|vort)", "ex", "ices", "$"),
    ("(?:append|matr)", "ix", "ices", "$"),
    ("(?:strat|spectr|maxim|minim|symposi|millenni|bacteri)", "um", "a", "$"),
    ("(?:phenomen|criteri)", "on", "a", "$"),
    ("(?:formul|alg|faun|flor|antenn|lamin)", "a", "ae", "$"),
    ("(?:radi|nucle|foc|fung|tumul|termin)", "us", "i", "$"),
    ("(?:shel|whar|hal|lea)", "f", "ves", "$"),
    ("(?:plate|bure)au", "", "x", "$"),
    ("^(?:atlas|gas|lens|census)", "", "es", "$"),
    ("^f", "oo", "ee", "t$"),
    ("^wom", "a", "e", "n$"),
    ("^child", "", "ren", "$"),
]
_RULES = [
    (re.compile(f"({before}){one}(?={after})"), other)
    for before, *pair, after in _SWAPS
    for one, other in (pair, pair[::-1])
]
# Each abbreviation, and what it may stand for.
_ABBREVIATIONS = {
    "approx": "approximate",
    "assoc": "association",
    "ave": "avenue",
    "bull": "bulletin",
    "ck": "creek",
    "dept": "department",
    "ft": "fort feet",
    "geol": "geology",
    "govt": "government",
    "hwy": "highway",
    "intl": "international",
    "km": "kilometre kilometer",
    "misc": "miscellaneous",
    "mt": "mount",
    "mtn": "mountain",
    "mtns": "mountains",
    "mts": "mountains",
    "natl": "national",
    "photo": "photograph",
    "photos": "photographs",
    "pt": "point port",
    "quad": "quadrangle",
    "quads": "quadrangles",
    "rd": "road",
    "rept": "report",
    "st": "saint street",
    "ste": "sainte",
    "topo": "topographic",
    "twp": "township",
    "univ": "university",
    "vol": "volume",
}
# These short forms are words too, or stand for several, so the long form does not find them.
_ONE_WAY = {("bull", "bulletin"), ("st", "street"), ("pt", "port"), ("ft", "feet")}
_SHORT_OR_LONG: dict[str, set[str]] = {}
for _short, _longs in _ABBREVIATIONS.items():
    for _long in _longs.split():
        _SHORT_OR_LONG.setdefault(_short, set()).add(_long)
        if (_short, _long) not in _ONE_WAY:
            _SHORT_OR_LONG.setdefault(_long, set()).add(_short)

_SHORTEST_PART = 3
_LONGEST_COMPOUND = 30


def other_spellings(word: str) -> set[str]:
    """The spellings of a folded word that differ by one or two of the rules."""
    once = _respelt(word)
    return once.union(*map(_respelt, once), _SHORT_OR_LONG.get(word, ())) - {word}


def splits(word: str) -> list[tuple[str, str]]:
    """The ways to write a compound as two words."""
    if not word.isalpha() or len(word) > _LONGEST_COMPOUND:
        return []
    cuts = range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1)
    return [(word[:cut], word[cut:]) for cut in cuts]


def slips(word: str) -> set[str]:
    """The word with one letter dropped, added or changed, or with two swapped."""
    found = set()
    for at in range(len(word) + 1):
        head, tail = word[:at], word[at:]
        found |= {head + tail[1:], head + tail[1:2] + tail[:1] + tail[2:]}
        found |= {head + new + rest for new in string.ascii_lowercase for rest in (tail, tail[1:])}
    return found


def _respelt(word: str) -> set[str]:
    return {
        word[: found.end(1)] + other + word[found.end() :]
        for rule, other in _RULES
        if (found := rule.search(word))
    }

"""The words and phrases of a search box, each with the forms that may stand for it."""

from dataclasses import dataclass, field
from typing import NamedTuple

# For each word in turn, the lexemes that may stand there. One that ends in * is a beginning.
Places = tuple[tuple[str, ...], ...]

# Passed over outside quotes, so that "geology of the Pilbara" finds "Pilbara geology".
FILLERS = frozenset("a an and at by for from in of on or the to with".split())  # noqa: SIM905
# Passed over too where the best matches are sought, so that a whole sentence can be pasted in.
SENTENCE_FILLERS = FILLERS | frozenset(
    """about also am any anyone anything are as be been being but can could did do does far had has
    have how i if into is it its me must my not our please should so some such than that their them
    then there these they this those was we were what when where whether which while who why will
    would you your around find looking need show showing shows want
    das dem den der des ein eine für im ist mit und vom von zum zur""".split()  # noqa: SIM905
)


class Form(NamedTuple):
    """One way to say a term, and how much a match of it counts beside the typed one."""

    places: Places
    weight: float = 1

    def written(self, mark: str = "") -> str:
        """The form as a PostgreSQL text query, with a mark before each lexeme."""
        places = (" | ".join(_lexeme(mark, one) for one in place) for place in self.places)
        return "(" + " <-> ".join(f"({place})" for place in places) + ")"


@dataclass(slots=True)
class Term:
    """A word or a phrase as it was typed. An entry has it if it has any of its forms."""

    typed: str
    # Its folded words.
    words: list[str]
    # The typed form comes first.
    forms: list[Form]
    is_excluded: bool = False
    # In quotes, or with a closing *.
    is_literal: bool = False
    # These count only where few entries have all the terms.
    broader: list[Form] = field(default_factory=list)
    # The word that it is taken to be a slip for, if no entry has the typed one.
    correction: str = ""

    def written(self, mark: str = "", least: float = 0) -> str:
        """The term as a PostgreSQL text query, with the forms of at least some weight."""
        either = " | ".join(form.written(mark) for form in self.forms if form.weight >= least)
        return "!" * self.is_excluded + f"({either})"


def _lexeme(mark: str, lexeme: str) -> str:
    # Words hold only letters and digits, so there is nothing to escape.
    return f"'{mark}{lexeme.rstrip('*')}'" + ":*" * lexeme.endswith("*")

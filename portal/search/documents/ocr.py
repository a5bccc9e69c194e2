"""Finds Tesseract, and has it read the picture of a page."""

import re
import shutil
import subprocess
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from portal.core.errors import BadInputError

if TYPE_CHECKING:
    from PIL.Image import Image

# Out of 100. Below this, a "word" is most often a piece of a drawing or a photograph.
LEAST_CONFIDENCE = 50


class Tesseract(NamedTuple):
    """The program, the folder of its models, and the languages to read, as in `eng+deu`."""

    program: Path
    models: Path
    languages: str

    @property
    def needs(self) -> list[Path]:
        """What it must be able to read."""
        return [self.models, self.program.parents[1] / "lib"]

    def read(self, picture: "Image") -> str:
        """The words of a picture. Call it in the child, whose folder is its own."""
        picture.convert("L").save("page.pgm")
        options = ("--tessdata-dir", self.models, "-l", self.languages)
        done = subprocess.run(
            [self.program, "page.pgm", "-", *options, "-c", "tessedit_create_tsv=1"],
            capture_output=True,
        )
        if done.returncode:
            raise BadInputError("Tesseract could not read a page of it")
        lines: dict[tuple[str, ...], list[str]] = {}
        for row in done.stdout.decode(errors="replace").splitlines()[1:]:
            cells = row.split("\t")
            if len(cells) == 12 and float(cells[10]) >= LEAST_CONFIDENCE:
                lines.setdefault(tuple(cells[1:5]), []).append(cells[11])
        return "\n".join(map(" ".join, lines.values()))


def find_tesseract(languages: str) -> Tesseract | None:
    """Tesseract, if it is on the PATH and has any of these languages."""
    if not (program := shutil.which("tesseract")):
        return None
    said = subprocess.run([program, "--list-langs"], capture_output=True, text=True).stdout
    models = re.search('"(.+)"', said)
    known = [each for each in languages.split("+") if each in said.splitlines()]
    if not (models and known):
        return None
    return Tesseract(Path(program).resolve(), Path(models[1]), "+".join(known))

"""The figures of the paper on the .mif format, cut out where it lies, and a dataset of our own."""

from dataclasses import dataclass
from pathlib import Path

import pytest

# The paper names these two files without showing them, so their contents are made up.
SAMPLES = """\
Sample ID,Latitude,Longitude
CY-19.7a,35.05,33.15
CY-19.7b,35.05,33.15
CY-23.2a,35°03'36"N,33°09'36"E
CY-32.3b,35.07,33.17
"""
CODES = "Analytical code,Method,Laboratory\n" + "".join(
    f"{code},{'Titration' if code == 5 else 'XRF'},Test laboratory\n" for code in range(1, 15)
)
CORES = {
    "cores.mif": """\
LABEL,METADATA PARAMETER,VALUE
MIF Version,MIF_Version,1.0.2
Table,GEO_Core-Assays_FileName,assays.csv
Header rows,GEO_Core-Assays_NmbHeaderRows,2
Sites,GEO_Core-Assays_SampleDataFile,sites.csv
Methods,GEO_Core-Assays_AnalCodeFile,codes.csv
Core,GEO_Core-Assays_Core,col=1
Copper,GEO_Core-Assays_Cu,col=2:ac=1:unit=ppm
Gold,GEO_Core-Assays_Au,col=3:ac=2:unit=g/t
""",
    "assays.csv": "Core,Copper,Gold\n,ppm,g/t\nD1,1207,0.31\nD2,88,\nD3,4563,1.25\n",
    "sites.csv": "Name,Latitude,Longitude\nD1,-20.5,139.25\nD2,-20.75,139.4\nD3,-20.25,138.5\n",
    "codes.csv": "Code,Method,Laboratory\n1,ICP-OES,Test laboratory\n2,Fire assay,\n",
}
CORES_MTF = """\
LABEL,METADATA PARAMETER,DEFAULT,DATA TYPE,WIDTH
MIF Version,MIF_Version,1.0.2,character,40
Table,GEO_Core-Assays_FileName,<ado name>,character,128
Header rows,GEO_Core-Assays_NmbHeaderRows,2,integer,2
Sites,GEO_Core-Assays_SampleDataFile,<ado name>,character,128
Methods,GEO_Core-Assays_AnalCodeFile,<ado name>,character,128
Core,GEO_Core-Assays_Core,<col>,character,4
Copper,GEO_Core-Assays_Cu,<col:ac:unit>,integer,6
Gold,GEO_Core-Assays_Au,<col:ac:unit>,real,6.2
"""


@dataclass
class Paper:
    mif: Path
    mtf: Path
    table: Path


def write_cores(folder, **changed):
    """The path of the .mif. `assays="…"` replaces a file's text, and None leaves it out."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in CORES.items():
        if (text := changed.get(name.partition(".")[0], text)) is not None:
            (folder / name).write_text(text, encoding="utf-8")
    return folder / "cores.mif"


@pytest.fixture
def paper(shared, tmp_path):
    """Figures 5, 6 and 9 as files, with all that the typesetting did to them."""
    text = (shared / "requirements" / "data-publication-and-mif.txt").read_text(encoding="utf-8")
    folder = tmp_path / "paper"
    folder.mkdir()

    def cut(number, name):
        figure = text.partition(f"\n\nFigure {number}. ")[0].rpartition("\n\n")[2]
        (folder / name).write_text(f"{figure}\n", encoding="utf-8")
        return folder / name

    (folder / "staudigel.sampledata.csv").write_text(SAMPLES, encoding="utf-8")
    (folder / "staudigel.analcodes.csv").write_text(CODES, encoding="utf-8")
    return Paper(
        cut(6, "staudigel_rocks.mif"), cut(9, "AGU_GEO.mtf"), cut(5, "staudigel.rocks.csv")
    )

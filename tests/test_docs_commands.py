"""The manual's commands work as they are printed.

Each page's `sh` and `python` blocks are run in order, on a catalogue of its own. Blocks marked
`sh no-run`, synopses in `text` blocks and commands in the prose are held to the parser.
"""

import os
import re
import shlex
import subprocess
import sys
import textwrap
import zipfile
from dataclasses import dataclass
from pathlib import Path

import click
import pytest

from portal.cli.main import main
from portal.core.accounts.tokens import new_api_token
from tests.support.mif import CORES, CORES_MTF

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
PORTAL = "http://127.0.0.1:8000"
ADDRESS = re.compile(f"{re.escape(PORTAL)}|https://maps.survey.example")
FENCE = re.compile(r"^ *```([^\n]*)\n(.*?)^ *```$", re.M | re.S)
RUN = ("sh", "python")
NOT_RUN = ("sh no-run", "python no-run", "text", "mermaid", "sql", "nginx")
NOT_RUN += ("csv", "ini", "json", "toml", "yaml")

# The files that the manual expects its reader to have.
FILES = {
    **CORES,
    "Cores.mtf": CORES_MTF,
    "my-records/maps.csv": "Title,Year,Sheets\nCopper near Mount Isa,1998,SF54-01\n",
    "pdfs/OF1981-1.pdf": "%PDF-1.4 Phosphate",
    "pdfs/OF1982-7_text.pdf": "%PDF-1.4 Clay",
    "more-pdfs/OF1982-7_plates.pdf": "%PDF-1.4 Plates",
    "grids/bouguer.xyz": "139.5 -20.7 -31.2\n",
    "agencies.csv": "Name,Agency ID\nGeological Survey of Queensland,GSQ\n",
    "units.csv": "Name,Code,Kind\nMapping,MAP,group\n",
    "staff.csv": 'Name,Unit\n"Hale, R.",MAP\n',
    "names.csv": "id,name\n6756,Mount Isa\n",
    "qmq.csv": "NAME,DGGS_NUM\nHealy,67\n",
    "index.geojson": '{"type": "Feature", "properties": {"id": "1", "name": "Lille"}, "geometry":'
    '{"type": "Polygon", "coordinates": [[[2, 50], [4, 50], [4, 51], [2, 51], [2, 50]]]}}',
}


@dataclass
class Block:
    kind: str
    text: str

    def commands(self):
        """A command goes on after a backslash, and for as long as a quote is open."""
        command = ""
        for line in self.text.replace("\\\n", "").splitlines(keepends=True):
            command += line
            try:
                words = shlex.split(command, comments=True)
            except ValueError:
                continue
            if words:
                yield command.strip(), words
            command = ""
        assert not command, f"A quote is never closed: {command}"


def blocks(page, *kinds):
    found = [Block(*each) for each in FENCE.findall(PAGES[page])]
    return [block for block in found if not kinds or block.kind in kinds]


def check_names(usage):
    """Its commands and options exist. A synopsis leaves out arguments, so those are not checked."""
    command, words = main, usage.split()[1:]
    while isinstance(command, click.Group) and words and re.fullmatch("[a-z]+", words[0]):
        command = command.get_command(click.Context(command), words.pop(0))
        assert command, f"No such command: {usage}"
    known = {"--help", *(name for option in command.params for name in option.opts)}
    assert set(re.findall(r"--[a-z-]+", usage)) <= known, f"No such option: {usage}"


def output_of(words):
    done = subprocess.run(words, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, f"{shlex.join(words)}\n{done.stdout}{done.stderr}"
    return done.stdout


@pytest.fixture
def reader(request, catalog, database, user, graticule, move, tmp_path, monkeypatch):
    """Runs a block as the manual's reader would, beside a small catalogue."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    tables = blocks("recipes.md", "csv")
    for name, table in zip(("publications.csv", "reports.csv"), tables, strict=True):
        (tmp_path / name).write_text(textwrap.dedent(table.text))
    monkeypatch.chdir(tmp_path)
    about = {"type": "Map", "scale": 250_000, "year": 2021, "authors": ["Hale, R."]}
    catalog.publish("Geology and gold of Mount Isa", sheet="SF54-01", **about)
    assert graticule("export", "map.xml").exit_code == 0
    with zipfile.ZipFile("export.zip", "w") as archive:
        archive.write("map.xml", "1/metadata/metadata.xml")
    with database.transaction() as db:
        monkeypatch.setenv("TOKEN", new_api_token(db, user("staff").name, "manual"))
    # An HTTP error is a failure, and no proxy of the developer's is asked.
    (tmp_path / ".curlrc").write_text("fail-with-body\nsilent\nnoproxy = *\n")
    monkeypatch.setenv("CURL_HOME", str(tmp_path))

    def here(text):
        assert "://" not in ADDRESS.sub("", text), f"This would leave the machine: {text}"
        return ADDRESS.sub(lambda _: request.getfixturevalue("server"), text)

    def expanded(words):
        return [os.path.expandvars(here(word)) for word in words]

    def run(command, words):
        match words:
            case ["graticule", "serve", *options]:
                # It never returns. `test_packaging` starts it for real.
                main.get_command(None, "serve").make_context("serve", options)
            case ["graticule", *_]:
                result = graticule(*expanded(words[1:]))
                assert result.exit_code == 0, f"{command}\n{result.output}"
                assert not re.search(r"\b0 entries", result.stderr), f"{command}\n{result.output}"
            case ["export", setting] if re.match("GRATICULE_(HOME|DATABASE_URL)=", setting):
                move()
            case ["export", "GRATICULE_API_TOKEN=…"]:
                monkeypatch.setenv("GRATICULE_API_TOKEN", os.environ["TOKEN"])
            case [".", ".venv/bin/activate"]:
                pass
            case [assignment] if "=" in assignment:
                monkeypatch.setenv(*here(assignment).split("=", 1))
            case ["curl" | "unzip", *_]:
                # No shell, so that nothing else can ride on the line.
                answer = output_of(expanded(words))
                # These protocols report a failure with the status 200.
                assert not re.search("ExceptionReport|<error ", answer), answer
            case _:
                raise AssertionError(f"This could change the machine; mark it no-run: {command}")

    def follow(block):
        if block.kind == "python":
            # In this process, GDAL would hold the interpreter's lock against the server.
            output_of([sys.executable, "-c", here(block.text)])
        else:
            for command, words in block.commands():
                run(command, words)

    return follow


@pytest.mark.parametrize("page", sorted(page for page in PAGES if blocks(page, *RUN)))
def test_a_page_can_be_followed(page, reader):
    for block in blocks(page, *RUN):
        reader(block)


@pytest.mark.parametrize(
    "wrong",
    [
        "graticule search --quadrangle Healy",
        "graticule search --text unobtainium",
        "touch anything",
        f"curl {PORTAL}/api/nothing",
        f"curl '{PORTAL}/oai?verb=Nothing'",
    ],
)
def test_a_command_that_fails_is_noticed(wrong, reader):
    with pytest.raises(AssertionError):
        reader(Block("sh", wrong))


def test_every_block_says_whether_it_is_run():
    unknown = [(p, b.text) for p in PAGES for b in blocks(p) if b.kind not in (*RUN, *NOT_RUN)]
    assert unknown == []


def test_commands_that_are_not_run_exist_with_their_options():
    usages = [usage for text in PAGES.values() for usage in re.findall("`(graticule [^`]+)`", text)]
    for page in PAGES:
        for block in blocks(page, "sh no-run", "text", "ini"):
            # A synopsis goes on in lines that are indented.
            text = re.sub(r"\n +(?=[\[-])", " ", block.text.replace("\\\n", ""))
            usages += re.findall(r"(?:^|bin/)(graticule [^#\n]+)", text, re.M)
    assert len(usages) > 50
    for usage in usages:
        check_names(usage)
    for wrong in ("graticule sheets shred", "graticule backup FILE [--quickly]"):
        with pytest.raises(AssertionError, match="No such"):
            check_names(wrong)


def test_every_make_target_exists():
    targets = set(re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.M))
    code = [block.text for page in PAGES for block in blocks(page, "sh no-run")]
    code += [span for text in PAGES.values() for span in re.findall("`(make [^`]+)`", text)]
    named = {target for text in code for target in re.findall(r"^make ([a-z-]+)", text, re.M)}
    assert {"run", "test"} <= named <= targets

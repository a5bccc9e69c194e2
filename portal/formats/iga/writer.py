"""Writing an IGA table, as XLSX, CSV or DBF."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from urllib.parse import urlsplit

from portal.core.errors import BadInputError
from portal.formats.iga.dbase import write_dbf
from portal.formats.iga.layout import ABSTRACT, AS_IS, EXTRA, PAPER, STANDARD
from portal.formats.iga.people import write_authors
from portal.formats.list_values import join
from portal.formats.record import Entry
from portal.formats.spreadsheet import Cell, write_csv, write_xlsx
from portal.formats.writing import WriteOptions

_HEADER = (*STANDARD, *EXTRA)
# As the standard has it, abstracts lie in files beside a DBF table.
_DBF_HEADER = tuple(name for name in _HEADER if name != "ABSTRACT")
_FOLDER = "abstracts/"

_Paper = dict[str, Cell]


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods"):
        raise BadInputError(
            f"an IGA table is written as .xlsx, .csv, .dbf or .zip, not as {suffix}"
        )
    if suffix == ".zip":
        _write_archive(entries, path, options)
    elif suffix == ".dbf":
        write_dbf(path, _DBF_HEADER, _rows(_alone(entries, options), _DBF_HEADER), options.warn)
    elif suffix == ".xlsx":
        write_xlsx(path, _HEADER, _rows((_paper(e, options) for e in entries), _HEADER), "Papers")
    else:
        write_csv(path, _HEADER, _rows((_paper(e, options) for e in entries), _HEADER))


def _write_archive(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    def filed(entry: Entry) -> _Paper:
        if not entry.record.abstract:
            return _paper(entry, options)
        name = f"entry-{entry.catno}.txt"
        archive.writestr(_FOLDER + name, entry.record.abstract)
        return _paper(entry, options) | dict(zip(ABSTRACT, ("", _FOLDER, name), strict=True))

    with (
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as folder,
    ):
        table = Path(folder, "papers.dbf")
        write_dbf(table, _DBF_HEADER, _rows(map(filed, entries), _DBF_HEADER), options.warn)
        archive.write(table, table.name)
        archive.writestr("papers.cpg", "UTF-8")


def _alone(entries: Iterable[Entry], options: WriteOptions) -> Iterator[_Paper]:
    for entry in entries:
        if entry.record.abstract:
            options.warn("an abstract was left out: a .zip holds them beside the DBF table")
        yield _paper(entry, options)


def _rows(papers: Iterable[_Paper], header: tuple[str, ...]) -> Iterator[list[Cell]]:
    return ([paper[name] for name in header] for paper in papers)


def _paper(entry: Entry, options: WriteOptions) -> _Paper:
    record = entry.record
    urls = {link.kind: link.url for link in reversed(options.links(entry))}
    said: _Paper = {name: getattr(record, field) for name, field in AS_IS.items()}
    names, said["LAST1"] = write_authors([a for a in record.authors if a.role == "author"])
    said["AUTHORS"] = f"{names} et al." if names and record.more_authors else names
    said |= zip(PAPER, _pieces(urls.get("download") or urls.get("page", "")), strict=True)
    said |= zip(ABSTRACT, _pieces(urls.get("abstract", "")), strict=True)
    said |= {
        "YEAR": record.year,
        "KEYWORDS": join(record.keywords or record.themes),
        "ABSTRACT": record.abstract,
        "ORDERURL": urls.get("order", ""),
    }
    return said


def _pieces(url: str) -> tuple[str, str, str]:
    """The site, directory and file that make it up."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return "", "", url
    directory, slash, file = parts.path.lstrip("/").rpartition("/")
    file += url[len(f"{parts.scheme}://{parts.netloc}{parts.path}") :]
    if not file:
        return "", "", url
    return f"{parts.scheme}://{parts.netloc}/", directory + slash, file

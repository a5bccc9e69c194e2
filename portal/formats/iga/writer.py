"""Writing an IGA table, as XLSX or CSV."""

from collections.abc import Iterable
from pathlib import Path
from urllib.parse import urlsplit

from portal.errors import BadInputError
from portal.formats.columns.lists import join
from portal.formats.iga.layout import ABSTRACT, AS_IS, EXTRA, PAPER, STANDARD
from portal.formats.iga.people import write_authors
from portal.formats.spreadsheet import Cell, write_csv, write_xlsx
from portal.formats.writing import WriteOptions
from portal.record import Entry

_HEADER = (*STANDARD, *EXTRA)


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    suffix = path.suffix.lower()
    if suffix in (".xls", ".xlsm", ".ods", ".dbf"):
        raise BadInputError(f"an IGA table is written as .xlsx or .csv, not as {suffix}")
    rows = map(_row, entries)
    if suffix == ".xlsx":
        write_xlsx(path, _HEADER, rows, "Papers")
    else:
        write_csv(path, _HEADER, rows)


def _row(entry: Entry) -> list[Cell]:
    record = entry.record
    urls = {link.kind: link.url for link in reversed(record.links)}
    said: dict[str, Cell] = {name: getattr(record, field) for name, field in AS_IS.items()}
    said["AUTHORS"], said["LAST1"] = write_authors(
        [a for a in record.authors if a.role == "author"]
    )
    said |= zip(PAPER, _pieces(urls.get("download") or urls.get("page", "")), strict=True)
    said |= zip(ABSTRACT, _pieces(urls.get("abstract", "")), strict=True)
    said |= {
        "YEAR": record.year,
        "KEYWORDS": join(record.keywords or record.themes),
        "ABSTRACT": record.abstract,
        "ORDERURL": urls.get("order", ""),
    }
    return [said[name] for name in _HEADER]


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

"""The catalogue's types and flags, from the words that each format has for them."""

import functools
from dataclasses import dataclass

from portal.core.text.words import words
from portal.formats.record import FLAGS, Record


@dataclass(frozen=True, slots=True)
class Kind:
    """One of the catalogue's types: its flag, and the words that formats have for it."""

    flag: str
    # What the formats call it: BibTeX, RIS, ISO scope codes, DCMI, FGDC and GeoBlacklight.
    codes: str
    # The words that give it away in a type such as "Geological Map".
    words: str


# In the order of telling: a "Map Dataset" is a dataset and a "Book Chapter" no book.
KINDS = {
    "Thesis": Kind("publication", "phdthesis mastersthesis thes", "thesis dissertation"),
    "Book chapter": Kind("publication", "inbook incollection chap echap booksection", "chapter"),
    "Conference paper": Kind(
        "publication", "inproceedings conference conf cpaper", "conference proceedings"
    ),
    "Journal article": Kind("publication", "article jour ejour jfull mgzn", "article journal"),
    "Report": Kind(
        "publication",
        "techreport rprt govdoc text document documentdigital documenthardcopy",
        "report bulletin record publication paper circular notes",
    ),
    "Book": Kind("publication", "booklet proceedings ebook edbook", "book monograph"),
    "Service": Kind("resource", "webservices webservice interactiveresource", "service"),
    "Collection": Kind("resource", "collections series aggregate", "collection"),
    "Dataset": Kind(
        "dataset",
        "datasets data dbase aggr nongeographicdataset feature featuretype tile model "
        "vectordigitaldata rasterdigitaldata tabulardigitaldata",
        "dataset data database survey grid gis model",
    ),
    "Map": Kind("publication", "maps mapdigital maphardcopy", "map maps atlas chart"),
    "Image": Kind(
        "resource",
        "imagery stillimage imagedigital imagehardcopy remotesensingimage figure",
        "image imagery photograph photo",
    ),
    "Other": Kind("resource", "misc gen unpublished unpb elec websites online software comp", ""),
}

_BY_CODE = {
    code: name
    for name, kind in KINDS.items()
    for code in (*kind.codes.split(), "".join(words(name)))
}


@functools.lru_cache(maxsize=1024)
def type_of(code: str) -> str:
    """The catalogue's type for a format's code, such as `techreport`, `JOUR` or a DCMI address.

    Other words, such as "Geological Map", are kept as they are.
    """
    term = code.rstrip("/").rpartition("/")[2] if "://" in code else code
    return _BY_CODE.get("".join(words(term)), term)


@functools.lru_cache(maxsize=1024)
def family(type: str) -> str:
    """The one of `KINDS` that a type in any words belongs to: "Geological Map" is a "Map"."""
    if (known := type_of(type)) in KINDS:
        return known
    said = set(words(type))
    return next((name for name, kind in KINDS.items() if said & set(kind.words.split())), "Other")


def flag(record: Record) -> Record:
    """Set the flag that its type implies, unless it has one. Only a price makes a product."""
    if not (record.product or record.publication or record.dataset or record.resource):
        setattr(record, KINDS[family(record.type)].flag, True)
        record.product = record.price is not None
    return record


def flags_of(record: Record) -> list[str]:
    """The names of the flags that are set on a record."""
    return [name for name in FLAGS if getattr(record, name)]

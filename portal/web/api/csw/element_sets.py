"""How much of a record is given, and in which schema."""

from dataclasses import dataclass

from portal.catalog.uuids.lookup import with_uuids
from portal.formats import dublin_core, iso19139, xml
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.web.api.csw.namespaces import ISO, build
from portal.web.api.csw.params import CswError, CswRequest
from portal.web.context import db, write_options

# In the order that the schema demands.
_BRIEF = ("identifier", "title", "type")
_SUMMARY = (*_BRIEF, "subject", "format", "relation", "modified", "abstract", "spatial")
_SETS = {"brief": ("BriefRecord", _BRIEF), "summary": ("SummaryRecord", _SUMMARY)}
_ELEMENTS = {
    *(*_SUMMARY, "creator", "contributor", "publisher", "date", "source", "language", "rights"),
    *("alternative", "license", "rightsHolder", "temporal", "references", "BoundingBox"),
    *("description", "coverage"),
}
_NOT_IN_BRIEF_ISO = (
    *("distributionInfo", "dataQualityInfo"),
    *(f"identificationInfo/*/{name}" for name in ("descriptiveKeywords", "resourceConstraints")),
)


@dataclass(frozen=True, slots=True)
class ElementSet:
    """The schema and the elements in which a request wants its records."""

    schema: str
    size: str
    # Asked for by name, in place of a size.
    elements: frozenset[str]
    options: WriteOptions

    def element(self, entry: Entry) -> Element:
        if self.schema == ISO:
            root = iso19139.element(entry, self.options)
            for each in xml.find(root, *_NOT_IN_BRIEF_ISO) if self.size == "brief" else ():
                next(each.iterancestors()).remove(each)
            return root
        root = dublin_core.csw_element(entry, self.options)
        if self.elements:
            kept = {*self.elements, "identifier", "title"}
            root[:] = [each for each in root if xml.name_of(each) in kept]
        elif self.size in _SETS:
            name, parts = _SETS[self.size]
            root.tag = build.tag(name)
            root[:] = xml.find(root, *parts, "BoundingBox")
        return root


def requested_element_set(asked: CswRequest) -> ElementSet:
    asked.choice("outputFormat")
    elements = frozenset(name.rpartition(":")[2] for name in asked.listed("ElementName"))
    if unknown := sorted(elements - _ELEMENTS):
        raise CswError(f"A record has no element {unknown[0][:40]!r}.", "ElementName")
    schema, size = asked.choice("outputSchema"), asked.choice("ElementSetName")
    return ElementSet(schema, size, elements, with_uuids(db(), write_options()))

"""DataCite's codes, beside the catalogue's."""

from portal.formats.record import Role

NAMESPACE = "http://datacite.org/schema/kernel-4"
# DataCite's word for a value that is not to be had.
UNAVAILABLE = "(:unav)"

# By the family of the entry's type.
TYPES = {
    "Thesis": "Dissertation",
    "Book chapter": "BookChapter",
    "Conference paper": "ConferencePaper",
    "Journal article": "JournalArticle",
    "Report": "Report",
    "Book": "Book",
    "Service": "Service",
    "Collection": "Collection",
    "Dataset": "Dataset",
    "Map": "Image",
    "Image": "Image",
    "Other": "Other",
}
ROLES: dict[Role, str] = {
    "editor": "Editor",
    "supervisor": "Supervisor",
    "compiler": "DataCollector",
    "contributor": "Other",
}
# The contributors that are fields of the record.
PARTIES = {
    "ContactPerson": "contact",
    "HostingInstitution": "custodian",
    "RightsHolder": "owner_agency",
    "Distributor": "supplier",
}
RELATIONS = {
    "member of": "IsPartOf",
    "part of": "IsPartOf",
    "has part": "HasPart",
    "version of": "IsVersionOf",
    "source": "IsDerivedFrom",
    "replaces": "Obsoletes",
    "replaced by": "IsObsoletedBy",
    "related": "References",
}
DESCRIPTIONS = {"Abstract": "abstract", "Methods": "lineage", "Other": "comments"}
# In the order of a rectangle's bounds.
EDGES = ("westBoundLongitude", "southBoundLatitude", "eastBoundLongitude", "northBoundLatitude")

"""GetDomain: the values of a parameter, or those that public entries have for a property."""

from portal.core.errors import BadInputError
from portal.formats.xml import Element
from portal.search.conditions.domains import distinct_values
from portal.search.conditions.queryables import queryable
from portal.web.api.csw.namespaces import CHOICES, PARAMETERS, build
from portal.web.api.csw.params import CswError, CswRequest
from portal.web.context import db

MAX_NAMES = 5

_OF_PARAMETERS = {
    f"{operation}.{name}".lower().removesuffix("s"): CHOICES[name]
    for operation, names in PARAMETERS.items()
    for name in names
}


def get_domain(asked: CswRequest) -> Element:
    kind = "ParameterName" if asked.get("ParameterName") else "PropertyName"
    asked.required(kind)
    if not 0 < len(names := asked.listed(kind)) <= MAX_NAMES:
        raise CswError(f"{kind} takes up to {MAX_NAMES} names.", kind)
    root = build.root("GetDomainResponse")
    for name in names:
        domain = build.add(root, "DomainValues", type="csw:Record")
        build.add(domain, kind, name)
        if values := _parameter(name) if kind == "ParameterName" else _property(name):
            build.each(build.add(domain, "ListOfValues"), "Value", *values)
    return root


def _parameter(name: str) -> list[str]:
    if not (values := _OF_PARAMETERS.get(name.lower().removesuffix("s"))):
        raise CswError(f"There is no parameter {name[:60]!r}.", "ParameterName")
    return list(values)


def _property(name: str) -> list[str]:
    try:
        return distinct_values(db(), queryable(name))
    except BadInputError:
        raise CswError(f"There is no property {name[:60]!r}.", "PropertyName") from None

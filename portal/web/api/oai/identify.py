"""Identify and ListMetadataFormats."""

from config import settings
from portal.core import clock
from portal.formats.dates import timestamp
from portal.formats.xml import Element
from portal.search.keyset_paging import first_change_time
from portal.web.api.oai.protocol import FORMATS, Arguments, build, find_record
from portal.web.api.xml_responses import site_host
from portal.web.context import db, site_url


def identify(answer: Element, arguments: Arguments) -> None:
    facts = {
        "repositoryName": settings().site_name,
        "baseURL": f"{site_url()}/oai",
        "protocolVersion": "2.0",
        "adminEmail": settings().contact_email or f"postmaster@{site_host()}",
        "earliestDatestamp": timestamp(first_change_time(db()) or clock.now()),
        "deletedRecord": "persistent",
        "granularity": "YYYY-MM-DDThh:mm:ssZ",
    }
    for name, value in facts.items():
        build.add(answer, name, value)


def list_formats(answer: Element, arguments: Arguments) -> None:
    if "identifier" in arguments:
        find_record(arguments["identifier"])
    for prefix, each in FORMATS.items():
        listed = build.add(answer, "metadataFormat")
        build.add(listed, "metadataPrefix", prefix)
        build.add(listed, "schema", each.schema)
        build.add(listed, "metadataNamespace", each.namespace)

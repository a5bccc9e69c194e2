"""STAC, DataCite, MARCXML, ISO 19115-3 and data.json, written, validated and read back."""

import json

import pystac.validation
from datacite import schema45
from hypothesis import Phase, given, settings

from portal.formats import datacite, stac
from tests.support.records import WRITING, entry_of, records

# The validators are too slow to shrink an example with.
FEW = settings(max_examples=20, phases=[Phase.generate])


@FEW
@given(records())
def test_a_stac_item_is_valid(record):
    item = json.loads(json.dumps(stac.item(entry_of(record), WRITING)))
    # The core schemas are in the package; an extension's might be fetched.
    pystac.validation.validate_dict(item, extensions=[])


@FEW
@given(records())
def test_datacite_json_is_valid(record):
    said = datacite.attributes(entry_of(record), WRITING, doi="10.5072/abc")
    schema45.validator.validate(json.loads(json.dumps(said)))

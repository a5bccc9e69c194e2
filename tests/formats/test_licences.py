import pytest

from portal.formats.licences import spdx_id

NAMES = {
    "CC-BY-4.0": [
        "CC BY 4.0",
        "https://creativecommons.org/licenses/by/4.0/legalcode",
        "Creative Commons Attribution 4.0 International Licence (CC BY 4.0)",
        "https://spdx.org/licenses/CC-BY-4.0.html",
    ],
    "CC-BY-NC-SA-3.0": ["Creative Commons Attribution-NonCommercial-ShareAlike 3.0 Unported"],
    "CC-BY-3.0-AU": ["http://creativecommons.org/licenses/by/3.0/au/deed.en"],
    "CC0-1.0": ["CC0", "https://creativecommons.org/publicdomain/zero/1.0/"],
    "ODbL-1.0": ["https://opendatacommons.org/licenses/odbl/1-0/"],
    "": ["CC BY", "CC BY 4.0, except the photographs", "CC BY 3.0 NZ", "Ask the survey"],
}


@pytest.mark.parametrize("expected", NAMES)
def test_a_licence_is_known_by_its_names(expected):
    assert {spdx_id(each) for each in (expected, *NAMES[expected])} == {expected}

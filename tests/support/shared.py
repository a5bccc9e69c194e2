"""Real records and requirements, which are read in place and are not part of the project."""

import pytest


@pytest.fixture(scope="session")
def shared(pytestconfig):
    folder = pytestconfig.rootpath.parent / "shared"
    if not folder.is_dir():
        pytest.skip("The real data is not beside the checkout, in ../shared.")
    return folder

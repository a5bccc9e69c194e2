import logging

import pytest


@pytest.fixture(scope="module")
def site(cut_off, cluster, template, tmp_path_factory):
    """A furnished portal. `site.reset()` undoes what requests have changed since."""
    from tests.fuzzing import furnishing, typed
    from tests.fuzzing.site import Site
    from tests.support._scratch import ScratchDatabase
    from tests.support.databases import pointing_at

    scratch = ScratchDatabase(cluster, "fuzzing", template)
    with pointing_at(scratch.database, tmp_path_factory.mktemp("home")) as database:
        logging.root.addHandler(site := Site(database))
        known, site.pages = furnishing.furnish(site)
        site.known = typed.VALUES | known
        site.unlinked = list(typed.unlinked(site, known))
        scratch.keeper.close()
        scratch.remember()
        site.reset = scratch.reset
        yield site
        logging.root.removeHandler(site)
    scratch.close()

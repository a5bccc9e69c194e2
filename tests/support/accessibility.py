"""axe-core's verdict on a page as it stands."""

import pytest

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]


@pytest.fixture(scope="session")
def violations():
    """`assert violations(page) == []`: each breach of WCAG 2.2 AA, and a page that is too wide."""
    from axe_playwright_python.sync_playwright import Axe

    axe = Axe()
    options = {"runOnly": WCAG_22_AA, "resultTypes": ["violations"]}

    def check(page):
        found = [
            f"{rule['id']} at {node['target']}: {node['failureSummary']}"
            for rule in axe.run(page, options=options).response["violations"]
            for node in rule["nodes"]
        ]
        if page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]:
            found.append("The page scrolls sideways.")
        return found

    return check

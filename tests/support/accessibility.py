"""axe-core's verdict on a page as it stands."""

import pytest

WCAG_22_AA = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
# Only the breaches leave the page: the whole result is slow to hand over.
BREACHES = """async ([runOnly, width]) => {
  const options = {runOnly, resultTypes: ["violations"], iframes: false};
  const {violations} = await axe.run(options);
  const found = violations.flatMap(rule =>
    rule.nodes.map(node => `${rule.id} at ${node.target}: ${node.failureSummary}`));
  if (document.documentElement.scrollWidth > width) found.push("The page scrolls sideways.");
  return found;
}"""


@pytest.fixture(scope="session")
def violations():
    """`assert violations(page) == []`: each breach of WCAG 2.2 AA, and a page that is too wide."""
    from axe_playwright_python.base import AXE_SCRIPT

    def check(page):
        if not page.evaluate("'axe' in window"):
            page.evaluate(AXE_SCRIPT)
        return page.evaluate(BREACHES, [WCAG_22_AA, page.viewport_size["width"]])

    return check

import lxml.html
import pytest

from portal.web.app import create_app


class Page:
    """An answer, read as a person would."""

    def __init__(self, response):
        self.status = response.status_code
        self.html = lxml.html.fromstring(response.text)
        self.text = words(self.html.find("body"))

    def texts(self, xpath):
        return [words(each) for each in self.html.xpath(xpath)]

    @property
    def titles(self):
        return self.texts("//*[@class='card-title']")

    def link(self, text):
        return next(a.get("href") for a in self.html.xpath("//main//a") if text in words(a))

    def form(self):
        """What the search form would send."""
        [form] = self.html.xpath("//form[@id='search-form']")
        return [("q", self.html.get_element_by_id("field-q").value), *form.form_values()]


def words(element):
    return " ".join(element.text_content().split())


@pytest.fixture(scope="module")
def site(showcase):
    """One client for a module, so that templates are compiled once."""
    return create_app().test_client()


@pytest.fixture
def visit(site):
    return lambda path, **options: Page(site.get(path, **options))

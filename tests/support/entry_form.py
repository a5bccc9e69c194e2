"""The entry form, read and sent back as a browser would."""

import re

import pytest


class Form:
    def __init__(self, client, response):
        from lxml import html
        from werkzeug.datastructures import MultiDict

        self.client, self.response = client, response
        self.element = html.fromstring(response.text).get_element_by_id("entry-form")
        for template in self.element.xpath(".//template"):
            template.drop_tree()
        self.values = MultiDict(self.element.form_values())
        for area in self.element.xpath(".//textarea[@name and not(@disabled)]"):
            text = (area.text or "").removeprefix("\n")
            self.values[area.name] = re.sub(r"\r\n?|\n", "\r\n", text)

    def send(self, changes=(), **more):
        """A list gives a value for each row."""
        values = self.values.copy()
        for name, value in {**dict(changes), **more}.items():
            values.setlist(name, value if isinstance(value, list) else [value])
        return self.client.post(self.element.action, data=values)

    def again(self, changes=(), **more):
        """The form that comes back, where it is not accepted."""
        return Form(self.client, self.send(changes, **more))


@pytest.fixture
def entry_form():
    """`entry_form(client, entry)`, or `entry_form(client)` for a new one."""

    def read(client, entry=None, **query):
        path = f"/staff/entries/{entry.catno}/edit" if entry else "/staff/entries/new"
        return Form(client, client.get(path, query_string=query))

    return read

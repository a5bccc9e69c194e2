"""A request as a value that can be twisted, and those that a page offers."""

import functools
import io
import re
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, quote, unquote, urlencode, urljoin, urlsplit

import lxml.html
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException

from tests.fuzzing.twists import encoded

# Any route may read these.
HEADERS = {
    "Accept": "application/json;q=0.9",
    "Accept-Language": "de",
    "Accept-Encoding": "gzip",
    "Range": "bytes=1-5",
    "If-None-Match": '"1"',
    "Referer": "http://localhost/search?q=isa",
    "Authorization": "Basic YTpi",
    "Content-Type": "multipart/form-data; boundary=x",
}
MAX_ADDRESS = 8190


@dataclass(frozen=True)
class Ask:
    method: str
    rule: str
    # Each is (where, name, value). Where: path, query, form, file, filename, header or body.
    fields: tuple = ()
    # The other values that the page has for a field.
    choices: dict = field(default_factory=dict, compare=False)

    def of(self, where):
        return [(name, value) for at, name, value in self.fields if at == where]

    def plus(self, where, pairs):
        return replace(self, fields=(*self.fields, *((where, *pair) for pair in pairs)))

    @property
    def address(self):
        values = {name: quote(encoded(value)) for name, value in self.of("path")}
        path = re.sub(r"<(?:[^>]*:)?(\w+)>", lambda found: values[found[1]], self.rule)
        query = urlencode([(name, encoded(value)) for name, value in self.of("query")])
        return f"{path}?{query}".rstrip("?")[:MAX_ADDRESS]

    def options(self):
        """For a test client's `open`."""
        headers = {
            name: re.sub(r"[\0\r\n]", "", encoded(value).decode("latin-1"))
            for name, value in self.of("header")
        }
        data = MultiDict(
            (name, encoded(text).decode(errors="replace")) for name, text in self.of("form")
        )
        for (name, content), (_, called) in zip(self.of("file"), self.of("filename"), strict=True):
            called = re.sub(r'[\r\n"]', "", encoded(called).decode(errors="replace"))
            data.add(name, (io.BytesIO(content), called))
        if self.of("body"):
            data = encoded(self.of("body")[0][1])
        # The client would act on these itself.
        raw = {"CONTENT_TYPE": headers.pop("Content-Type")} if "Content-Type" in headers else {}
        return {"method": self.method, "headers": headers, "data": data, "environ_overrides": raw}

    def twisted(self, twists, also_read, known):
        """`also_read` are fields that the view looks for, and `known` good values by name."""
        fields = list(self.fields)
        for twist in twists:
            present = {each[:2] for each in fields}
            places = fields + [(*each, None) for each in sorted(also_read - present)]
            places += [each for each in fields if each[0] in ("body", "file")] * 6
            places += [each for each in fields if each[0] != "path"]
            if not places or twist.field % 16 == 15:
                places = [("header", *each) for each in HEADERS.items()]
            where, name, good = chosen = places[twist.field % len(places)]
            others = [*self.choices.get(name, ()), *known.get(name, ())] or ["1"]
            good = good or twist.pick(others)
            if where == "file":
                values = [twist.file(good)]
            elif where == "body":
                values = [twist.document(good)]
            elif twist.how == "known":
                values = [twist.pick(others)]
            elif twist.how in ("drop", "repeat") and where in ("query", "form"):
                values = [] if twist.how == "drop" else [good, twist.pick(others)]
            else:
                values = [twist.document(good) if good.startswith("{") else twist.text(good)]
            at = fields.index(chosen) if chosen in fields else len(fields)
            fields[at : at + 1] = [(where, name, value) for value in values]
        return replace(self, fields=tuple(fields))


@functools.lru_cache(maxsize=4096)
def ask_for(app, method, address):
    """None for an address that is not one of ours."""
    url = urlsplit(address)
    if url.netloc not in ("", "localhost") or url.scheme not in ("", "http"):
        return None
    try:
        rule, values = app.url_map.bind("").match(unquote(url.path), method, return_rule=True)
    except HTTPException:
        return None
    ask = Ask(method, rule.rule).plus("path", [(n, str(value)) for n, value in values.items()])
    return ask.plus("query", parse_qsl(url.query))


def offered(app, address, html, known, file_for):
    """A page's links, and its forms filled in, once for each button."""
    page = lxml.html.fromstring(html)
    for link in page.xpath("//a/@href | //img/@src | //link/@href"):
        if ask := ask_for(app, "GET", urljoin(address, link)):
            yield ask
    for form in page.forms:
        pairs, choices = _filled(form, known)
        for button in form.xpath(".//button[not(@type='button')]") or [form]:
            target = urljoin(address, button.get("formaction") or form.action or "")
            if not (ask := ask_for(app, button.get("formmethod", form.method).upper(), target)):
                continue
            pressed = [(button.get("name"), button.get("value", ""))] * ("name" in button.attrib)
            ask = ask.plus("query" if ask.method == "GET" else "form", pairs + pressed)
            for name in form.xpath(".//input[@type='file']/@name"):
                called, content = file_for(ask.rule)
                ask = ask.plus("file", [(name, content)]).plus("filename", [(name, called)])
            yield replace(ask, choices=choices)


def _filled(form, known):
    for template in form.xpath(".//template"):
        template.drop_tree()
    pairs, choices = [], {}
    for each in form.xpath(".//*[self::option or @type='radio' or @type='checkbox']"):
        name = each.get("name") or "".join(each.xpath("ancestor::select/@name"))
        choices.setdefault(name, []).append(each.get("value", each.text or "on"))
    required = set(form.xpath(".//*[@required or @type='password']/@name"))
    for name, value in form.form_values():
        if name in required and not value.strip():
            value = (choices.get(name) or known.get(name, ["Granite over basalt"])[:1])[-1]
        if name != "csrf_token":
            pairs.append((name, value))
    unchosen = sorted((required & choices.keys()) - dict(pairs).keys())
    return pairs + [(name, choices[name][0]) for name in unchosen], choices

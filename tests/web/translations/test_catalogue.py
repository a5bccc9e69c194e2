"""No page can show English to a German reader unnoticed."""

import re
from collections import Counter

import pytest
from jinja2 import Environment, nodes

from portal.web.translations import catalogue, compiled
from portal.web.translations.messages import ROOT, is_translated, messages

TEMPLATES = ROOT / "portal/templates"
# Placeholders of Python and of the scripts, and markup.
FIXED = re.compile(r"%\(\w+\)[sd]|\{\w+\}|</?[a-z][^>]*>|&\w+;")
SPOKEN = re.compile(r'\s(?:title|alt|placeholder|aria-label|label|data-confirm)="([^"]*)"')
# The same in every language.
NAMES = {"BibTeX", "ORCID", "csv", "English", "Deutsch"}
# The arguments of the shared components that a reader sees.
SHOWN = {"label", "hint", "title", "placeholder", "kicker", "legend", "lead"}


@pytest.fixture(scope="module")
def german():
    return catalogue("de")


def forms(value):
    return [value] if isinstance(value, str) else list(value)


def test_every_message_is_translated_and_no_other(german):
    wanted = set(messages().values())
    done = {m.id for m in german if m.id and is_translated(m.string) and not m.fuzzy}
    advice = "Run `make translations`, and fill the gaps in portal/web/translations/de.po."
    assert wanted - done == set(), advice
    assert {m.id for m in german if m.id} - wanted == set(), advice
    assert not german.obsolete, advice
    assert compiled("de").ngettext("%(count)s entry", "", 2) == "%(count)s Einträge"


def test_translations_keep_their_placeholders_and_markup(german):
    def fixed(text):
        return Counter(FIXED.findall(text)), FIXED.sub("", text).count("%")

    pairs = [p for m in german if m.id for p in zip(forms(m.id), forms(m.string), strict=True)]
    assert [pair for pair in pairs if pair[1] and fixed(pair[0]) != fixed(pair[1])] == []


def unmarked(source):
    """Words that a template would show in every language."""
    source = re.sub(r"\{% block \w+_class %\}.*?\{% endblock %\}", "", source)
    tree = Environment(extensions=["jinja2.ext.i18n"]).parse(source)
    markup, said = "", []
    for output in tree.find_all(nodes.Output):
        for part in output.nodes:
            markup += part.data if isinstance(part, nodes.TemplateData) else " "
            said += literals(part)
    for call in tree.find_all(nodes.Call):
        if getattr(call.node, "name", "") not in ("_", "gettext", "ngettext"):
            said += [t for each in call.kwargs if each.key in SHOWN for t in literals(each.value)]
            said += [text for each in call.args for text in literals(each)]
    # A literal in an expression may be a class or a field's name; those have no capital.
    said = [text for text in said if re.match(r"[A-Z][a-z]", text)]
    markup = re.sub(r"(?s)<(code|kbd|pre|script)\b.*?</\1>|&\w+;|\?\w+=", " ", markup)
    said += [*SPOKEN.findall(markup), re.sub(r"<[^<>]*>", " ", markup)]
    return [word for word in re.findall(r"[A-Za-z]{2,}", " ".join(said)) if word not in NAMES]


def literals(node):
    match node:
        case nodes.Const(value=str(text)):
            return [text]
        case nodes.CondExpr():
            return literals(node.expr1) + literals(node.expr2)
        case nodes.Or() | nodes.And():
            return literals(node.left) + literals(node.right)
        case nodes.Concat():
            return [text for each in node.nodes for text in literals(each)]
        case nodes.Dict():
            return [text for pair in node.items for text in literals(pair.value)]
    return []


def test_templates_hold_no_unmarked_text():
    found = {str(path): unmarked(path.read_text()) for path in TEMPLATES.rglob("*.html")}
    assert {path: words for path, words in found.items() if words} == {}


@pytest.mark.parametrize(
    "source",
    [
        "<p>{{ count }} sheets</p>",
        '<img alt="Sheet" src="{{ url }}">',
        '{{ "Sheet" if one else _("Map") }}',
        '{{ input("name", "Sheet") }}',
        '{{ input("name", _("Name"), hint="Sheet") }}',
    ],
)
def test_unmarked_text_is_noticed(source):
    assert len(unmarked(source)) == 1

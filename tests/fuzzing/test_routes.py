"""Every route of the URL map is sent good requests with a twist, by those who may and may not.

The good requests come from the portal's own links and forms, so a new page needs nothing here.
"""

from collections import defaultdict, deque
from itertools import cycle, islice

import pytest
from flask import request
from werkzeug.datastructures import ImmutableMultiDict

from tests.fuzzing.asking import Ask, ask_for, offered
from tests.fuzzing.faults import assert_none
from tests.fuzzing.furnishing import CUSTOMER, DEPOSITED, HIDDEN, UNRELEASED, file_for
from tests.fuzzing.site import KEPT_FROM
from tests.fuzzing.twists import twists
from tests.web.access.test_routes import example, routes


@pytest.fixture(scope="module")
def looked_for():
    """The parameters and form fields that each route has asked for, sent or not."""
    names = defaultdict(set)

    def watching(method):
        def watch(self, name, *arguments, **options):
            if request and request.url_rule:
                where = "query" if self is request.args else "form"
                if where == "query" or self is request.__dict__.get("form"):
                    names[request.method, request.url_rule.rule].add((where, name))
            return method(self, name, *arguments, **options)

        return watch

    with pytest.MonkeyPatch.context() as patch:
        for name in ("__getitem__", "__contains__", "getlist"):
            patch.setattr(ImmutableMultiDict, name, watching(getattr(ImmutableMultiDict, name)))
        yield names


@pytest.fixture(scope="module")
def good(site, looked_for, effort):
    """Good requests for each route, found by following links."""
    found = defaultdict(list)
    waiting = deque([*(ask_for(site.app, "GET", page) for page in site.pages), *site.unlinked])
    given = len(waiting)
    every = [(method, rule) for rule, method, _ in routes(site.app)]
    waiting += [_plain(*each) for each in every if each[0] == "GET" and not each[1].arguments]
    while waiting:
        ask, given = waiting.popleft(), given - 1
        alike = found[ask.method, ask.rule]
        is_new = all(_shape(each) != _shape(ask) for each in alike)
        if given < 0 and not (is_new and len(alike) < 8):
            continue
        alike.append(ask)
        if ask.method == "GET" and (given >= 0 or len(alike) <= effort) and "." not in ask.rule:
            answer = site.send(ask)
            if answer.mimetype == "text/html" and answer.status_code == 200:
                waiting += offered(site.app, ask.address, answer.text, site.known, file_for)
    site.reset()
    return {
        (m, rule.rule): found[m, rule.rule] or [_plain(m, rule, site.known)] for m, rule in every
    }


def _shape(ask):
    buttons = [value for name, value in ask.of("form") if name in ("action", "act", "do")]
    return {each[:2] for each in ask.fields}, buttons


def _plain(method, rule, known=()):
    values = {name: str(example(converter)) for name, converter in rule._converters.items()}
    values |= {name: known[name][0] for name in values if name in known}
    return Ask(method, rule.rule).plus("path", values.items())


def test_no_request_crashes_or_shows_a_secret(site, good, looked_for, drawn, effort):
    counts = {
        route: effort * (1 + min(len(asks) + max(len(each.fields) for each in asks), 48) // 12)
        for route, asks in good.items()
    }
    changes = iter(drawn(twists, sum(counts.values())))
    for rule, method, allowed in routes(site.app):
        route = method, rule.rule
        viewers = ["anonymous", "chief"] if "anonymous" in (allowed or ()) else ["chief"]
        viewers += [each for each in KEPT_FROM if each in (allowed or ())][:1]
        # The others are turned away, but only after some of the request has been read.
        viewers = cycle([*viewers * 6, *KEPT_FROM])
        for ask in good[route] if effort > 1 else ():
            for viewer in KEPT_FROM if method == "GET" else ["chief"]:
                _send(site, ask, viewer)
        for ask in islice(cycle(good[route]), counts[route]):
            _send(site, ask.twisted(next(changes), looked_for[route], site.known), next(viewers))
    accepted = {(method, rule) for method, rule, status in site.counts if status < 4}
    print(f"{site.counts.total():,} requests; {len(accepted)} of {len(good)} routes accepted some")
    print("Never accepted:", *sorted(" ".join(each) for each in good.keys() - accepted), sep="\n")
    assert_none(site.faults)
    assert len(accepted) > len(good) / 2


def _send(site, ask, viewer):
    """What was accepted is worked off and looked at, since it may only fail when it is used."""
    answer = site.send(ask, viewer)
    is_change = ask.method != "GET" and answer.status_code < 400
    if is_change:
        site.note(site.run_jobs(), viewer, ask)
        if answer.location and (onward := ask_for(site.app, "GET", answer.location)):
            before = set(site.faults)
            site.send(onward, viewer)
            for each in set(site.faults) - before:
                site.faults[each] = f"after {ask.method} {ask.rule} {ask.fields!a:.2000}"
    if is_change or answer.status_code == 429:
        site.reset()


def test_the_api_answers_as_its_definition_says(site, drawn, effort):
    import schemathesis

    site.faults.clear()
    api = schemathesis.openapi.from_dict(site.get("/api/openapi").json)
    api.app = site.app
    api.config.update(base_url="http://localhost/api")
    sent = 0
    for operation in (each.ok() for each in api.get_all_operations()):
        viewer = "anonymous" if operation.method == "get" else "chief"
        for mode in schemathesis.GenerationMode:
            strategy = operation.as_strategy(generation_mode=mode)
            for case in drawn(strategy, 2 * effort, operation.label):
                _call(site, case, viewer)
                sent += 1
        site.reset()
    print(f"{sent:,} requests from Schemathesis")
    assert_none(site.faults)
    assert sent > 40


def _call(site, case, viewer):
    from schemathesis.specs.openapi import checks

    headers = {"Accept-Encoding": "identity"}
    if viewer in site.tokens:
        headers["Authorization"] = site.tokens[viewer]
    answer = case.call(headers=headers)
    ask = Ask(case.method, f"/api{case.path}").plus("body", [("case", repr(case))])
    said = site.app.response_class(answer.content, answer.status_code, answer.headers)
    site.judge(said, viewer, ask)
    # A number that is none makes another address, which no operation has.
    if answer.status_code != 405:
        promised = [checks.status_code_conformance, checks.response_schema_conformance]
        try:
            case.validate_response(answer, checks=promised)
        except BaseExceptionGroup as failures:
            site.note([f"{ask.rule}: {each.title}" for each in failures.exceptions], viewer, ask)


def test_a_leak_would_be_seen(site):
    """Each mark is there to be found, by one who may."""
    known = site.known
    marked = {
        UNRELEASED: f"/staff/entries/{known['catno'][1]}/report.pdf",
        HIDDEN: f"/entries/{known['catno'][0]}/files/{known['key'][1]}/x",
        DEPOSITED: f"/archive/{known['name'][2]}/bundle.zip",
        CUSTOMER: "/staff/sales/orders",
    }
    for mark, address in marked.items():
        site.faults.clear()
        site.judge(site.get(address), "anonymous", ask_for(site.app, "GET", address))
        assert [each.split()[2] for each in site.faults] == [mark]

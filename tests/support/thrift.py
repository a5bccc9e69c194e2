"""Work that every test would repeat, done once."""

import functools
import gc

import pytest

# Started first, so that no worker is left alone with a long file at the end.
LONGEST = (
    "tests/browser/",
    "tests/test_packaging.py",
    "tests/core/db/",
    "tests/exchange/importing/",
    "tests/web/access/",
    "tests/web/operations/test_deployed.py",
)


def pytest_configure():
    # With all the libraries loaded, each full collection walks a million objects.
    gc.set_threshold(20_000, 10, 20)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(LONGEST))


def pytest_collection_finish():
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _compiled_templates(run_folder):
    """Each new application takes its templates compiled. The cache is keyed by their source."""
    from flask import Flask
    from jinja2 import FileSystemBytecodeCache

    folder = run_folder / "templates"
    folder.mkdir(exist_ok=True)
    options = {**Flask.jinja_options, "bytecode_cache": FileSystemBytecodeCache(str(folder))}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Flask, "jinja_options", options)
        yield


@pytest.fixture(scope="session", autouse=True)
def _compiled_routes():
    """A route is parsed once for all applications, and its builders are compiled on first use."""
    from werkzeug.routing import Rule

    compile_rule, compile_builder, known = Rule.compile, Rule._compile_builder, {}
    results = ("arguments", "_parts", "_trace", "_converters", "_build", "_build_unknown")

    def once(rule):
        key = rule.rule, rule.merge_slashes, repr(rule.defaults)
        if key not in known:
            compile_rule(rule)
            known[key] = {name: getattr(rule, name) for name in results}
        vars(rule).update(known[key])

    def lazily(rule, append_unknown=True):
        compiled = functools.cache(lambda: compile_builder(rule, append_unknown))
        return lambda *arguments, **values: compiled()(*arguments, **values)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Rule, "compile", once)
        patch.setattr(Rule, "_compile_builder", lazily)
        yield

"""Lists what a release offers. It runs under 72071ae too, so it imports only what both have."""

import ast
import dataclasses
import re
import tomllib
from pathlib import Path

import click

import config
from portal.cli.main import main

ROOT = Path(config.__file__).parent


def interface(app, tables, jobs):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    return {
        "commands": sorted(_commands(main, "graticule")),
        "settings": [field.name for field in dataclasses.fields(config.Settings)],
        "routes": [
            f"{method} {re.sub('<[^>]*>', '<>', rule.rule)}"
            for rule in app.url_map.iter_rules()
            for method in rule.methods
        ],
        "tables": list(tables),
        "jobs": list(jobs),
        "entry points": [f"{name} = {target}" for name, target in project["scripts"].items()],
    }


def public_names():
    """As `module:name` and `module:Class.method`, which `pkgutil.resolve_name` takes."""
    packages = ("spatial", "sheets", "basemaps")
    for file in [ROOT / "config.py", *(f for p in packages for f in (ROOT / p).rglob("*.py"))]:
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        if "._" not in module:
            yield module
            yield from (f"{module}:{name}" for name in _defined(ast.parse(file.read_bytes())))


def _commands(command, path):
    yield path
    for parameter in command.params:
        if isinstance(parameter, click.Option):
            yield from (f"{path} {flag}" for flag in parameter.opts + parameter.secondary_opts)
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _commands(command.get_command(context, name), f"{path} {name}")


def _defined(scope):
    for node in scope.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign) and isinstance(scope, ast.Module):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [target.id for target in targets if isinstance(target, ast.Name)]
        else:
            continue
        for name in (name for name in names if not name.startswith("_")):
            yield name
            if isinstance(node, ast.ClassDef):
                yield from (f"{name}.{member}" for member in _defined(node))

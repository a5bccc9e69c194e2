import ast
from pathlib import Path

import pytest
from sqlalchemy import select
from sqlalchemy.dialects import postgresql
from sqlalchemy.exc import CompileError

import portal
from portal.search.sql import Sql, inline, integer_array, sql_and

TYPED = "1; DROP TABLE entry"


def test_numbers_bytes_and_fragments_go_in():
    sql = Sql("{} AND {shape}", Sql("area < {}", 2.5), shape=Sql("'{}'", b"'; --"))
    assert sql.text == "area < 2.5 AND '273b202d2d'"


@pytest.mark.parametrize(
    "build",
    [
        lambda: Sql("year = {}", TYPED),
        lambda: Sql("year = {year}", year=TYPED),
        lambda: Sql("year = {}", [TYPED]),
        lambda: sql_and([TYPED]),
        lambda: integer_array([TYPED]),
        lambda: Sql("year = ") + TYPED,
        lambda: f"{Sql('year =')} {TYPED}",
        lambda: select(inline(TYPED)).compile(
            dialect=postgresql.dialect(), compile_kwargs={"render_postcompile": True}
        ),
    ],
)
def test_text_does_not(build):
    with pytest.raises((TypeError, ValueError, AttributeError, CompileError)):
        build()


def test_every_template_is_a_literal():
    templates = [
        (f"{path.name}:{node.lineno}", node.args[0])
        for path in Path(portal.__file__).parent.rglob("*.py")
        if "Sql(" in (source := path.read_text("utf-8"))
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Sql"
    ]
    assert templates
    assert [place for place, given in templates if not isinstance(given, ast.Constant)] == []

"""The `graticule` command: finds subcommands, shows progress, and turns failures into one line."""

import ast
import gc
import importlib
import logging
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from config import SettingError
from portal.core.errors import BadInputError, GraticuleError
from spatial.errors import SpatialError

COMMANDS = Path(__file__).parent / "commands"
INTERRUPTED = 130

# NumPy's threads would spin after each small product, on the cores that PostgreSQL needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


class Failure(click.ClickException):
    """An error that is printed on one line, with exit status 1."""

    def __init__(self, message: object) -> None:
        super().__init__(" ".join(str(message).splitlines()))


class WrongUsage(Failure):
    """An error in the arguments, with exit status 2."""

    exit_code = 2


class Commands(click.Group):
    """The group of subcommands. It imports only the one that is run, so each starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if not (file := _modules().get(cmd_name)):
            return None
        command: click.Command = _load(f"portal.cli.commands.{file.stem}").command
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(file)) for name, file in _modules().items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BadInputError as error:
            raise WrongUsage(error) from error
        except (GraticuleError, SettingError, SpatialError) as error:
            raise Failure(error) from error
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            raise  # Click ends quietly.
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise Failure(f"{place}{error.strerror or error}.") from error


class Progress(logging.Handler):
    """A log handler that shows what the database is doing during a slow start."""

    def emit(self, record: logging.LogRecord) -> None:
        click.echo(self.format(record), err=True)


def _load(name: str) -> ModuleType:
    """Libraries make no garbage as they load, and looking for it takes a third of the start."""
    if name not in sys.modules:
        gc.disable()
        try:
            importlib.import_module(name)
            gc.freeze()
        finally:
            gc.enable()
    return sys.modules[name]


def _modules() -> dict[str, Path]:
    return {file.stem.removesuffix("_"): file for file in sorted(COMMANDS.glob("[a-z]*.py"))}


def _summary(file: Path) -> str:
    """The first line of a command's help, read without importing it."""
    module = ast.parse(file.read_bytes())
    functions = [node for node in module.body if isinstance(node, ast.FunctionDef)]
    command = next((node for node in functions if node.name == "command"), module)
    return (ast.get_docstring(command) or "").partition("\n")[0]


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="graticule", prog_name="graticule")
@click.pass_context
def main(ctx: click.Context) -> None:
    """Graticule, the map-based discovery portal of a geological survey."""
    store, progress = logging.getLogger("portal.core.db"), Progress()
    store.setLevel(logging.INFO)
    store.addHandler(progress)
    ctx.call_on_close(lambda: store.removeHandler(progress))

"""The option `--encoding`, for every command that reads a user's text files."""

import click

from portal.formats.encodings import parse_encoding

encoding_option = click.option(
    "--encoding",
    default="",
    metavar="NAME",
    callback=lambda context, option, name: parse_encoding(name),
    help="If not the detected one, such as windows-1251.",
)

"""Telling one fault from another, so that a run names each once."""

import re
import traceback


def place_of(error):
    frames = traceback.extract_tb(error.__traceback__)
    ours = [each for each in frames if not re.search("/lib/python|^<", each.filename)] or frames
    places = (f"{'/'.join(each.filename.split('/')[-2:])}:{each.lineno}" for each in ours[:-4:-1])
    return f"{type(getattr(error, 'orig', error)).__name__} at {' < '.join(places)}"


def assert_none(faults):
    """`faults` has an input for each."""
    lines = [f"{what}\n  {given!a:.1500}" for what, given in faults.items()]
    assert not lines, "\n".join(lines)

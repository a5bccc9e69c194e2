"""The former name of `sheets.region_hints`, kept for programs that import it."""

from sheets.region_hints import is_abroad, is_home

__all__ = ["is_abroad", "is_home"]

"""Runs a function on a user's file in a child process, with limits of time and memory.

The child gets none of the portal's settings. Where the kernel has Landlock, it can also open
nothing but the libraries and the paths that it is given, and no TCP connection.
"""

from portal.core.sandbox.parent import Limits, UnreadableError, run

__all__ = ["Limits", "UnreadableError", "run"]

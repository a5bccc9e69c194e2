"""Signing in, one's own account, and the administrator's list of users."""

from portal.web.accounts import own, signing_in, users
from portal.web.accounts.forms import blueprint

__all__ = ["blueprint", "own", "signing_in", "users"]

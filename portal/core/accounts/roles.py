"""The roles. `portal.catalog.permissions` says what each may do."""

import re
from collections.abc import Iterable

from phrases import gettext as _
from portal.core.errors import BadInputError

ADMINISTRATOR = "administrator"
# Whoever has one of these is a member of staff. A role for outsiders goes in ROLES alone.
STAFF_ROLES = (
    *("staff", "qc", "division", "metadata", "data-administrator", "sales", ADMINISTRATOR),
    *("group-editor", "institute-editor", "general-editor"),
    *("validator", "query-editor", "weight-reader", "bulk-evaluator"),
)
CONTRIBUTOR = "contributor"
ROLES = (*STAFF_ROLES, CONTRIBUTOR)

_OTHER_NAMES = {
    "admin": ADMINISTRATOR,
    "catalogue-administrator": ADMINISTRATOR,
    "catalog-administrator": ADMINISTRATOR,
    "data-admin": "data-administrator",
    "sales-centre": "sales",
    "quality-control": "qc",
}


def roles_named(names: Iterable[str]) -> list[str]:
    """Parse role names as people type them, and refuse unknown ones."""
    spelt = [re.sub(r"[\s_]+", "-", name.strip().lower()) for name in names]
    chosen = {_OTHER_NAMES.get(name, name) for name in spelt}
    if unknown := sorted(chosen - set(ROLES)):
        raise BadInputError(
            _(
                "There is no role %(unknown)s. Choose from %(choices)s.",
                unknown=repr(unknown[0][:40]),
                choices=", ".join(ROLES),
            ),
            "roles",
        )
    return [role for role in ROLES if role in chosen]

"""Authorization: the one table of who may do what. A test holds `docs/accounts.md` to it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.archived import is_archived, refusal_for
from portal.catalog.freezing import frozen
from portal.catalog.ownership import is_of_unit, wrote
from portal.core.accounts.roles import CONTRIBUTOR, STAFF_ROLES
from portal.core.accounts.users import User
from portal.core.errors import ForbiddenError
from portal.formats.record import Entry


@dataclass(frozen=True, slots=True)
class Condition:
    """Lets further roles act on some entries only."""

    words: str
    holds: Callable[[Session, User, Entry], bool]
    roles: Collection[str] = STAFF_ROLES


@dataclass(frozen=True, slots=True)
class Rule:
    """The roles that may take an action, and the conditions under which others may."""

    # Completes "You may not ...".
    words: str
    # These may always. None is anyone who is signed in.
    roles: Collection[str] | None
    conditions: tuple[Condition, ...] = ()


OWN = Condition("their own", lambda db, user, entry: entry.entered_by == user.name)
OWN_OPEN = Condition(
    "their own, until frozen",
    lambda db, user, entry: entry.entered_by == user.name and not frozen(db, entry),
)
# Ever wider circles of entries, none of which gets past a freeze.
LEVELS = (
    OWN_OPEN,
    Condition(
        "those they wrote, until frozen",
        lambda db, user, entry: wrote(db, user, entry) and not frozen(db, entry),
    ),
    Condition(
        "their group's, until frozen",
        lambda db, user, entry: is_of_unit(db, user, entry, "group") and not frozen(db, entry),
        ("group-editor", "institute-editor"),
    ),
    Condition(
        "their institute's, until frozen",
        lambda db, user, entry: is_of_unit(db, user, entry, "institute") and not frozen(db, entry),
        ("institute-editor",),
    ),
    Condition(
        "any, until frozen", lambda db, user, entry: not frozen(db, entry), ("general-editor",)
    ),
)
UNRELEASED = Condition("any not yet released", lambda db, user, entry: entry.status == "draft")

STAFF = STAFF_ROLES
ADMIN = ("administrator",)
SALES = ("sales", *ADMIN)
# The sales centre's staff are data administrators too.
DATA = ("data-administrator", *SALES)
OFFICERS = ("qc", "division", "metadata", *DATA)
CURATORS = ("data-administrator", *ADMIN)

RULES: dict[str, Rule] = {
    "own-account": Rule("change your own password and API tokens", None),
    "draw-footprint": Rule("use the footprint editor", None),
    "see-staff-pages": Rule("see drafts, internal fields, history and reports", STAFF),
    "export-all": Rule("export any number of entries", STAFF),
    # Entries
    "create-entry": Rule("create an entry", STAFF),
    "edit-entry": Rule("change an entry", DATA, LEVELS),
    "correct-entry": Rule("propose a correction to authors, themes or attachments", STAFF),
    "correct-at-once": Rule("make a correction without approval", DATA, (UNRELEASED,)),
    "approve-correction": Rule("approve or refuse a correction", DATA),
    "set-price": Rule("set price, tax and release date", SALES),
    "revert-entry": Rule("revert a change", DATA, LEVELS),
    "delete-entry": Rule("delete an entry", DATA, (OWN_OPEN,)),
    "restore-entry": Rule("restore a deleted entry", DATA, (OWN,)),
    "group-editions": Rule("join and part groups of editions", ("general-editor", *OFFICERS)),
    "merge-entries": Rule("merge two entries", ADMIN),
    "import-entries": Rule("import a file as drafts", STAFF),
    "keep-numbers": Rule("keep the catalogue numbers of an import", ADMIN),
    "see-imports": Rule("see the imports of others", DATA),
    "change-many": Rule("change many entries at once", DATA),
    "publish-many": Rule("release imported entries without sign-off", ADMIN),
    # Sign-off and release
    "submit-entry": Rule("ask for sign-off", DATA, (OWN,)),
    "sign-qc": Rule("sign for quality control", ("qc", "data-administrator", *ADMIN)),
    "sign-division": Rule("sign for the division", ("division", "data-administrator", *ADMIN)),
    "sign-metadata": Rule("sign for the metadata", ("metadata", *DATA)),
    "sign-sales": Rule("sign for the sales centre", SALES),
    "return-entry": Rule("return an entry to its initiator", OFFICERS),
    "release-product": Rule("release or withdraw a product", SALES),
    "release-dataset": Rule("release or withdraw a dataset or resource", DATA),
    "release-publication": Rule("release an external publication", DATA, (OWN,)),
    "register-doi": Rule("have an entry's DOI registered", DATA),
    "manage-workflow": Rule("choose the required sign-offs, cull and purge", ADMIN),
    # Sales
    "handle-orders": Rule("see and handle orders and their customers", ("sales",)),
    "set-terms": Rule("set currency, tax, postage and ways to pay", SALES),
    "see-sales": Rule("see and export the sales figures", SALES),
    # Publications
    "validate-entry": Rule("validate an entry", ("validator", *ADMIN)),
    "edit-queries": Rule("change the stored queries", ("query-editor", *ADMIN)),
    "see-weights": Rule("see weights and weighted sums", ("weight-reader", *ADMIN)),
    "run-in-bulk": Rule("run a set of queries for many units", ("bulk-evaluator", *ADMIN)),
    "manage-people": Rule("change, merge and split persons and units", ADMIN),
    # The archive
    "contribute": Rule("deposit data in the archive", (CONTRIBUTOR, *STAFF)),
    "approve-contributor": Rule("approve or decline a contributor", CURATORS),
    "review-deposit": Rule("review the deposits of others", ("qc", *CURATORS)),
    "stand-in": Rule("look after a dataset that has no contributor", CURATORS),
    "manage-templates": Rule("load and remove metadata templates", STAFF),
    "delete-version": Rule("delete a version that has been downloaded", ADMIN),
    # Administration
    "edit-authorities": Rule("change the authority tables", ADMIN),
    "edit-site": Rule("change the site's pages, menu and switches", CURATORS),
    "check-links": Rule("start and schedule the link checker", CURATORS),
    "manage-styles": Rule("upload and retire citation styles", ADMIN),
    "check-integrity": Rule("run the integrity checks", ADMIN),
    "manage-sources": Rule("list and harvest other catalogues", ADMIN),
    "manage-users": Rule("manage users", ADMIN),
    "manage-jobs": Rule("see and retry failed jobs", ADMIN),
    "read-outbox": Rule("read unsent mail that is meant for your role", SALES),
}
# Nobody does these to the entry of an archived dataset.
_NOT_IN_THE_ARCHIVE = {
    *("edit-entry", "correct-entry", "correct-at-once", "revert-entry", "delete-entry"),
    *("restore-entry", "merge-entries", "submit-entry", "return-entry", "release-dataset"),
    *("sign-qc", "sign-division", "sign-metadata", "publish-many"),
}


def may(db: Session, user: User | None, action: str, entry: Entry | None = None) -> bool:
    """Whether the user may take an action on an entry or, without one, on every entry."""
    rule = RULES[action]
    if user is None or user.disabled or _is_archives(db, action, entry):
        return False
    if rule.roles is None or not user.roles.isdisjoint(rule.roles):
        return True
    return entry is not None and any(
        not user.roles.isdisjoint(condition.roles) and condition.holds(db, user, entry)
        for condition in rule.conditions
    )


def may_sometimes(user: User | None, action: str) -> bool:
    """Whether there could be an entry to which the user may do it."""
    roles = {role for condition in RULES[action].conditions for role in condition.roles}
    return user is not None and not user.roles.isdisjoint(roles)


def require(db: Session, user: User | None, action: str, entry: Entry | None = None) -> None:
    """Raise `ForbiddenError` with the reason, unless the user `may` take the action."""
    if may(db, user, action, entry):
        return
    if entry and user and user.is_staff and _is_archives(db, action, entry):
        raise ForbiddenError(refusal_for(entry.catno))
    rule = RULES[action]
    if user and may_sometimes(user, action):
        cases = (_(c.words) for c in rule.conditions if not user.roles.isdisjoint(c.roles))
        which = f"; {_('or')} ".join(cases)
        raise ForbiddenError(
            _("Staff may %(act)s in some cases only: %(which)s.", act=_(rule.words), which=which)
        )
    refusal = _("You may not %(act)s.", act=_(rule.words))
    if rule.roles and rule.roles != STAFF:
        roles = f" {_('or')} ".join(rule.roles)
        refusal += " " + _("This needs the role %(roles)s.", roles=roles)
    raise ForbiddenError(refusal)


def _is_archives(db: Session, action: str, entry: Entry | None) -> bool:
    return entry is not None and action in _NOT_IN_THE_ARCHIVE and is_archived(db, entry)

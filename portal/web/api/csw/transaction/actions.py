"""Runs a transaction's actions in order. If one is refused, the caller saves none."""

from dataclasses import dataclass, field

from lxml import etree

from portal.catalog.entries import load
from portal.catalog.locks import acquire_named_lock
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, ConflictError, GraticuleError, UnavailableError
from portal.core.text.cleaning import for_xml
from portal.curation.editing import service
from portal.exchange.importing.origins import keep_sent_original
from portal.formats import xml
from portal.formats.record import Entry, Record
from portal.formats.xml import Element
from portal.web.api.csw.element_sets import ElementSet
from portal.web.api.csw.namespaces import CSW, VERSION, build
from portal.web.api.csw.params import CswError, CswRequest
from portal.web.api.csw.transaction import documents, properties, targets
from portal.web.api.ogc.bearer import required_user
from portal.web.context import db, write_options

MAX_ENTRIES = 500
NOTE = "through CSW"
# What the kept originals name as their source.
SOURCE = "CSW-T"


class ActionError(GraticuleError):
    """An action was refused."""

    def __init__(self, locator: str, cause: GraticuleError) -> None:
        super().__init__(f"Nothing was saved. {locator}: {cause}")
        self.locator, self.cause = locator, cause


@dataclass(slots=True)
class Transaction:
    """A user's actions, and what has come of them so far."""

    user: User
    # The entries of each Insert, with its handle.
    inserted: list[tuple[str, list[Entry]]] = field(default_factory=list)
    updated: int = 0
    deleted: int = 0
    waiting: int = 0
    remarks: list[str] = field(default_factory=list)
    room: int = MAX_ENTRIES

    def insert(self, action: Element) -> None:
        require(db(), self.user, "create-entry")
        if not (elements := xml.find(action, "*")):
            raise BadInputError("It holds no record.")
        self._count(len(elements))
        entries = []
        for number, element in enumerate(elements, 1):
            try:
                entries.append(self._create(element))
            except BadInputError as error:
                raise BadInputError(f"Record {number}: {error}") from None
        self.inserted.append((action.get("handle", ""), entries))

    def update(self, action: Element) -> None:
        given = xml.find(action, "RecordProperty")
        whole = [e for e in xml.find(action, "*") if xml.name_of(e) not in _NO_RECORDS]
        if len(whole) + bool(given) != 1:
            raise BadInputError("It needs either one record, or RecordProperty elements.")
        if whole:
            self._replace(action, documents.read(whole[0]))
            return
        changes = properties.read(given)
        for catno in self._matches(action):
            entry = load(db(), catno, lock=True)
            self._edit(entry, properties.applied(entry.record, changes))

    def delete(self, action: Element) -> None:
        for catno in self._matches(action):
            with targets.naming(catno):
                service.delete(db(), self.user, catno, NOTE)
            self.deleted += 1

    def _create(self, element: Element) -> Entry:
        sent = documents.read(element)
        if known := targets.known_as(sent.identifier):
            message = f"Entry {known[0]} has the identifier {sent.identifier[:200]!r}. Use Update."
            raise ConflictError(message)
        entry = service.create(db(), self.user, sent.record, NOTE)
        keep_sent_original(db(), entry.catno, sent.reading, SOURCE)
        self._remark(entry.catno, *sent.reading.warnings)
        return entry

    def _replace(self, action: Element, sent: documents.SentRecord) -> None:
        if xml.find(action, "Constraint"):
            catnos = self._matches(action)
            if len(catnos) != 1:
                raise BadInputError(f"Its Constraint matches {len(catnos)} entries, and not one.")
            if others := set(targets.known_as(sent.identifier)) - set(catnos):
                raise ConflictError(f"Its record has the identifier of entry {min(others)}.")
        else:
            self._count(1)
            catnos = [targets.the_one_known_as(sent.identifier)]
        entry = load(db(), catnos[0], lock=True)
        is_saved = self._edit(entry, sent.replacing(entry, self.user))
        # A record that was read from here says less than the original that it would displace.
        if is_saved and not targets.own_catno(sent.identifier):
            keep_sent_original(db(), entry.catno, sent.reading, SOURCE)
        self._remark(entry.catno, *sent.reading.warnings)

    def _edit(self, entry: Entry, record: Record) -> bool:
        with targets.naming(entry.catno):
            edited = service.edit(db(), self.user, entry.catno, record, entry.revision, NOTE)
            if not edited.fields:
                require(db(), self.user, "edit-entry", entry)
        if edited.waiting:
            self.waiting += 1
            self._remark(entry.catno, "the change waits for approval")
        else:
            self.updated += 1
        return not edited.waiting

    def _matches(self, action: Element) -> list[int]:
        catnos = targets.matches(action, self.room + 1)
        self._count(len(catnos))
        return catnos

    def _count(self, entries: int) -> None:
        self.room -= entries
        if self.room < 0:
            raise BadInputError(f"A transaction can change up to {MAX_ENTRIES} entries.")

    def _remark(self, catno: int, *remarks: str) -> None:
        self.remarks += [f"Entry {catno}: {each}." for each in remarks]


_NO_RECORDS = ("RecordProperty", "Constraint")
_ACTIONS = {
    "Insert": Transaction.insert,
    "Update": Transaction.update,
    "Delete": Transaction.delete,
}


def transact(asked: CswRequest) -> tuple[Element, int]:
    """Answer Transaction. The status is 202 if a change waits for approval."""
    done = Transaction(required_user(as_password=True))
    # Before any search, since those show drafts.
    require(db(), done.user, "see-staff-pages")
    actions = [] if asked.body is None else xml.find(asked.body, "*")
    if not 0 < len(actions) <= MAX_ENTRIES:
        message = f"Post a Transaction as XML, with 1 to {MAX_ENTRIES} of Insert, Update or Delete."
        raise CswError(message, "request")
    # One at a time, so that a client that sends again cannot insert a record twice.
    acquire_named_lock(db(), SOURCE)
    for number, action in enumerate(actions, 1):
        name = xml.name_of(action)[:40]
        try:
            if name not in _ACTIONS:
                raise BadInputError("An action is Insert, Update or Delete.")
            _ACTIONS[name](done, action)
        except UnavailableError:
            raise
        except GraticuleError as error:
            raise ActionError(action.get("handle") or f"Action {number} ({name})", error) from None
    return _response(done, asked.get("requestId")), 202 if done.waiting else 200


def _response(done: Transaction, request_id: str) -> Element:
    root = build.root("TransactionResponse")
    root.set("version", VERSION)
    # The schema has no element for these.
    root.extend(etree.Comment(f" {for_xml(each).replace('--', '–')} ") for each in done.remarks)
    summary = build.add(root, "TransactionSummary", **_stated(requestId=request_id))
    build.add(summary, "totalInserted", str(sum(len(entries) for _, entries in done.inserted)))
    build.add(summary, "totalUpdated", str(done.updated))
    build.add(summary, "totalDeleted", str(done.deleted))
    brief = ElementSet(CSW, "brief", frozenset(), write_options())
    for handle, entries in done.inserted:
        build.add(root, "InsertResult", **_stated(handleRef=handle)).extend(
            map(brief.element, entries)
        )
    return root


def _stated(**attributes: str) -> dict[str, str]:
    return {name: value for name, value in attributes.items() if value}

"""The list of other catalogues, as administrators keep it."""

from dataclasses import asdict, dataclass, replace

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.models import EntryRow
from portal.core.errors import BadInputError, NotFoundError
from portal.core.http import ssrf
from portal.core.http.errors import RefusedAddressError
from portal.core.text.cleaning import line
from portal.exchange.harvesting.models import HarvestedRow, SourceRow
from portal.exchange.harvesting.protocols import PROTOCOLS

MAX_NAME = 80
MAX_SEARCHED = 12
# In hours.
SCHEDULES = {"never": 0, "hour": 1, "day": 24, "week": 168}


@dataclass(frozen=True, slots=True, kw_only=True)
class SourceOptions:
    """What an administrator chooses for a source."""

    name: str
    protocol: str
    url: str
    oai_set: str = ""
    every: int = 0
    publish: bool = False
    searched: bool = False


_KEPT = select(SourceRow).where(~SourceRow.removed).order_by(func.lower(SourceRow.name))


def all_sources(db: Session) -> list[SourceRow]:
    return list(db.scalars(_KEPT))


def searched_sources(db: Session) -> list[SourceRow]:
    """The sources that take part in federated search."""
    return [source for source in all_sources(db) if source.searched]


def find_source(db: Session, wanted: int | str) -> SourceRow:
    """Finds a source by its number, or by its name in any case."""
    for source in all_sources(db):
        if wanted == source.id or (isinstance(wanted, str) and _is_named(source, wanted)):
            return source
    raise NotFoundError(
        _("There is no catalogue %(wanted)s on the list.", wanted=repr(str(wanted)[:MAX_NAME]))
    )


def add_source(db: Session, choices: SourceOptions) -> SourceRow:
    """Adds a source. A removed one returns with its entries, so that they are not made twice."""
    choices = _checked(db, choices, None)
    same = {"protocol": choices.protocol, "url": choices.url, "oai_set": choices.oai_set}
    source = db.scalars(select(SourceRow).filter_by(**same)).first() or SourceRow()
    _set(source, choices, afresh=True)
    db.add(source)
    db.flush()
    return source


def change_source(db: Session, source: SourceRow, choices: SourceOptions) -> None:
    """Changes a source's options, but never its protocol: each names a record differently."""
    choices = _checked(db, replace(choices, protocol=source.protocol), source)
    before = (source.url, source.oai_set, source.publish)
    _set(source, choices, afresh=before != (choices.url, choices.oai_set, choices.publish))


def entry_counts(db: Session) -> dict[int, int]:
    """How many drafts and public entries each source has here."""
    counted = select(HarvestedRow.source, func.count()).group_by(HarvestedRow.source)
    counted = counted.join(EntryRow, EntryRow.catno == HarvestedRow.catno)
    return dict(db.execute(counted.where(EntryRow.status.in_(["draft", "published"]))).all())


def provenance(db: Session, catno: int) -> tuple[SourceRow, HarvestedRow] | None:
    """The source that an entry was harvested from, and its identifier there."""
    chosen = select(SourceRow, HarvestedRow).join(HarvestedRow).where(HarvestedRow.catno == catno)
    row = db.execute(chosen).first()
    return row and (row[0], row[1])


def _is_named(source: SourceRow, name: str) -> bool:
    return source.name.casefold() == line(name).casefold()


def _set(source: SourceRow, choices: SourceOptions, *, afresh: bool) -> None:
    for name, value in asdict(choices).items():
        setattr(source, name, value)
    source.removed = False
    if afresh:
        source.since = source.listing = source.not_before = None


def _checked(db: Session, choices: SourceOptions, own: SourceRow | None) -> SourceOptions:
    name, url, oai_set = line(choices.name), line(choices.url), line(choices.oai_set)
    others = [each for each in all_sources(db) if each is not own]
    if not 0 < len(name) <= MAX_NAME:
        raise BadInputError(
            _("Give the catalogue a name of up to %(most)s characters.", most=MAX_NAME), "name"
        )
    if any(_is_named(each, name) for each in others):
        raise BadInputError(_("Another catalogue is called %(name)s.", name=name), "name")
    if not (protocol := PROTOCOLS.get(choices.protocol)):
        raise BadInputError(
            _("The protocol must be one of %(choices)s.", choices=", ".join(PROTOCOLS)), "protocol"
        )
    is_link = not protocol.module
    try:
        # The portal never follows a plain link itself.
        ssrf.parse_target(url) if is_link else ssrf.check_address(url)
    except RefusedAddressError as error:
        raise BadInputError(str(error), "url") from None
    for each in others:
        if (each.protocol, each.url, each.oai_set) == (choices.protocol, url, oai_set):
            raise BadInputError(_("%(name)s already has this address.", name=each.name), "url")
    if oai_set and (choices.protocol != "oai" or len(oai_set) > 500):
        raise BadInputError(
            _("A set applies only to OAI-PMH, and can have up to 500 characters."), "oai_set"
        )
    if choices.every not in SCHEDULES.values():
        raise BadInputError(_("Choose one of the schedules."), "every")
    if is_link and choices.every:
        raise BadInputError(_("A link cannot be harvested, so it takes no schedule."), "every")
    if choices.searched and not protocol.searches:
        raise BadInputError(
            _("%(title)s cannot search; it can be harvested.", title=protocol.title), "searched"
        )
    asked = sum(each.searched and each.protocol != "link" for each in others)
    if choices.searched and not is_link and asked >= MAX_SEARCHED:
        raise BadInputError(
            _("Up to %(most)s catalogues can be searched.", most=MAX_SEARCHED), "searched"
        )
    return replace(
        choices, name=name, url=url, oai_set=oai_set, searched=choices.searched or is_link
    )

"""Adding and describing persons. Whoever calls these holds `lock_people`."""

from collections.abc import Iterable
from itertools import combinations

from sqlalchemy import delete, select, text
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.authorities.values import checked_name
from portal.catalog.index.labels import key_of
from portal.catalog.index.models import LabelRow
from portal.catalog.people.models import MembershipRow, PersonRow, VariantRow
from portal.catalog.people.persons import Membership, parse_orcid, variants_of
from portal.catalog.people.units import Units
from portal.catalog.spelling import is_spelt
from portal.core.accounts.users import find_user
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.umlauts import spelt_out
from portal.core.text.words import words
from portal.formats import names
from portal.formats.dates import year_of

MAX_VARIANTS = 100
MAX_MEMBERSHIPS = 100
MAX_OFFERS = 20


def lock_people(db: Session) -> None:
    """Lock persons and units against other writers until the transaction ends."""
    db.execute(text("LOCK TABLE person IN SHARE ROW EXCLUSIVE MODE"))
    db.expire_all()


def surname_first(name: str) -> str:
    """Normalise a name to surname first, as entries have it."""
    return names.person(checked_name(name)).name


def add_person(db: Session, name: str) -> PersonRow:
    """Add a person.

    A namesake of someone who is listed starts with no entries: those stay with the first.
    """
    person = PersonRow(name="", key="")
    rename(db, person, name)
    return person


def rename(db: Session, person: PersonRow, name: str) -> None:
    """Rename a person, and keep the old name as a variant."""
    name = surname_first(name)
    is_new = key_of(name) != person.key
    person.name, person.key = name, key_of(name)
    db.add(person)
    db.flush()
    if is_new and db.get(VariantRow, person.key) is None:
        db.add(VariantRow(key=person.key, name=name, person=person.id))
        db.flush()


def set_variants(db: Session, person: PersonRow, typed: Iterable[str]) -> None:
    wanted: dict[str, str] = {}
    for name in dict.fromkeys(filter(None, map(line, typed))):
        try:
            forms = (checked_name(name), surname_first(name))
        except BadInputError as error:
            raise BadInputError(str(error), "variants") from None
        wanted = {key_of(form): form for form in forms} | wanted
        if len(wanted) > MAX_VARIANTS:
            message = _("A person has at most %(most)s names.", most=MAX_VARIANTS)
            raise BadInputError(message, "variants")
    taken = select(VariantRow).where(VariantRow.key.in_(wanted), VariantRow.person != person.id)
    if other := db.scalar(taken.limit(1)):
        message = _(
            "“%(name)s” is already linked to %(other)s (no. %(number)s). Merge the two, or "
            "split that person to move the name or single entries.",
            name=other.name,
            other=db.get_one(PersonRow, other.person).name,
            number=other.person,
        )
        raise BadInputError(message, "variants")
    for variant in variants_of(db, person.id):
        variant.name = wanted.pop(variant.key, "")
        if not variant.name:
            db.delete(variant)
    db.add_all(VariantRow(key=key, name=name, person=person.id) for key, name in wanted.items())
    db.flush()


def likely_variants(db: Session, person: PersonRow) -> list[str]:
    """List unassigned author names with the person's surname and first initial."""
    surname, _comma, given = person.name.partition(",")
    initial = [word[0] for word in words(given)[:1]]
    bare, spelt = (" ".join([*words(each), *initial]) for each in (surname, spelt_out(surname)))
    similar = select(LabelRow.name).where(
        LabelRow.kind == "author",
        is_spelt(LabelRow.key, LabelRow.name, bare, spelt, "^{}".format),
        ~select(VariantRow).where(VariantRow.key == LabelRow.key).exists(),
    )
    return list(dict.fromkeys(db.scalars(similar.order_by(LabelRow.key).limit(MAX_OFFERS))))


def checked_orcid(typed: str) -> str | None:
    if not (typed := line(typed)):
        return None
    if (orcid := parse_orcid(typed)) is None:
        message = _("An ORCID has 16 digits, as in 0000-0002-1825-0097.")
        raise BadInputError(message, "orcid")
    # ISO 7064, MOD 11-2.
    total = 0
    for digit in orcid.replace("-", "")[:-1]:
        total = (total + int(digit)) * 2
    if "0123456789X"[(12 - total % 11) % 11] != orcid[-1]:
        message = _(
            "The ORCID %(orcid)s has a typing error: its check digit is wrong.", orcid=orcid
        )
        raise BadInputError(message, "orcid")
    return orcid


def checked_account(db: Session, typed: str) -> str | None:
    if not (typed := line(typed)):
        return None
    if (user := find_user(db, typed)) is None:
        raise BadInputError(_("There is no user “%(name)s”.", name=typed[:64]), "account")
    return user.name


def set_identifiers(db: Session, person: PersonRow, orcid: str | None, account: str | None) -> None:
    """Set a person's ORCID and user account. Each belongs to one person at most."""
    for field, value in (("orcid", orcid), ("account", account)):
        is_new = value and value != getattr(person, field)
        if is_new and (other := db.scalar(select(PersonRow).filter_by(**{field: value}))):
            message = _("%(value)s belongs to %(name)s.", value=value, name=other.name)
            raise BadInputError(message, field)
        setattr(person, field, value)
    db.flush()


def parse_membership(unit: int, first: str, last: str) -> Membership:
    """Parse a membership from typed years. Of a date, only the year is kept."""
    held = Membership(unit, _year(first), _year(last))
    if held.first_year and held.last_year and held.last_year < held.first_year:
        raise BadInputError(_("A membership cannot end before it starts."), "memberships")
    return held


def set_memberships(db: Session, person: PersonRow, memberships: Iterable[Membership]) -> None:
    """Replace a person's memberships.

    Those of different units may overlap: the person's work then counts for both.
    """
    held = list(dict.fromkeys(memberships))
    if len(held) > MAX_MEMBERSHIPS:
        message = _("A person has at most %(most)s memberships.", most=MAX_MEMBERSHIPS)
        raise BadInputError(message, "memberships")
    for one, other in combinations(held, 2):
        if one.unit == other.unit and overlap(one, other):
            message = _("Two memberships of %(unit)s overlap.", unit=Units(db)[one.unit].name)
            raise BadInputError(message, "memberships")
    db.execute(delete(MembershipRow).filter_by(person=person.id))
    db.add_all(
        MembershipRow(person=person.id, unit=m.unit, first_year=m.first_year, last_year=m.last_year)
        for m in held
    )
    db.flush()


def overlap(one: Membership, other: Membership) -> bool:
    start = max(one.first_year or 0, other.first_year or 0)
    return start <= min(one.last_year or start, other.last_year or start)


def _year(typed: str) -> int | None:
    if not (typed := line(typed)) or typed.lower() in ("now", "present", "today"):
        return None
    is_one = (
        len(typed) <= 30 and sum(len(word) == 4 and word.isdigit() for word in words(typed)) < 2
    )
    if not (is_one and (year := year_of(typed))):
        raise BadInputError(_("“%(text)s” is not a year.", text=typed[:30]), "memberships")
    return year

"""What a peer says of a dataset, beside what is here."""

from collections.abc import Iterator

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.archive.mirrors import client as mirror_client
from portal.archive.mirrors.client import RefusedError, RemoteDataset
from portal.archive.mirrors.models import PeerRow
from portal.archive.mirrors.peers import peer_at
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.names import publisher_code
from portal.archive.serializers import Description, description_of
from portal.core.db.database import database

# What may change in a published version.
_NEWS = ("state", "quality", "quality_note", "password", "embargo")


def check_name(db: Session, peer: PeerRow, name: str) -> None:
    """A publisher's code belongs to one portal, so nobody can take another's names in advance."""
    code = name.partition("_")[0]
    is_alike = func.split_part(DatasetRow.name, "_", 1) == code
    others = select(DatasetRow.origin).where(is_alike, DatasetRow.origin != peer.url).limit(1)
    origin = "" if code == publisher_code(db) else db.scalar(others)
    if origin is not None:
        owner = (other.name if (other := peer_at(db, origin)) else origin) or "this portal"
        raise RefusedError(f"Names that begin with {code}_ belong to {owner}.")


def copies_of(db: Session, peer: PeerRow, name: str) -> dict[str, VersionRow]:
    here = select(VersionRow).join(DatasetRow)
    here = here.where(DatasetRow.name == name, DatasetRow.origin == peer.url)
    return {str(each.name): each for each in db.scalars(here)}


def breaches(offered: RemoteDataset, copies: dict[str, VersionRow]) -> dict[str, str]:
    """What a peer may never do, by the version's name."""
    found = {}
    for name, copy in copies.items():
        if not (said := offered.versions.get(name)):
            found[name] = f"The peer no longer has {name}, and has left no tombstone."
        elif _files(said) != _files(description_of(copy)):
            found[name] = f"The peer has changed the files of {name}, which is published."
        elif (copy.state, said["state"]) == ("deleted", "published"):
            found[name] = f"The peer has revived {name}, which was deleted."
    return found


def lacks_files(offered: RemoteDataset, copy: VersionRow) -> bool:
    return offered.is_open and copy.state == "published" and not all(f.held for f in copy.files)


def differences(peer: PeerRow) -> Iterator[tuple[str, str]]:
    """Asks for the peer's whole archive, and changes nothing. Each is a name and a sentence."""
    with database().transaction() as db:
        names = {
            str(each) for each in db.scalars(select(DatasetRow.name).filter_by(origin=peer.url))
        }
    for page in mirror_client.pages_after(peer.url, ""):
        names.update(page.names)
    for name in sorted(names):
        try:
            offered = mirror_client.dataset_at(peer.url, name)
            with database().transaction() as db:
                check_name(db, peer, name)
                found = list(_differences(offered, copies_of(db, peer, name)))
        except RefusedError as error:
            found = [str(error)]
        yield from ((name, each) for each in found)


def held_files(db: Session, peer: PeerRow) -> list[str]:
    files = select(VersionFileRow.held).join(VersionRow).join(DatasetRow).filter_by(origin=peer.url)
    return sorted(filter(None, db.scalars(files.distinct())))


def _differences(offered: RemoteDataset, copies: dict[str, VersionRow]) -> Iterator[str]:
    broken = breaches(offered, copies)
    yield from broken.values()
    for name, said in offered.versions.items():
        if not (copy := copies.get(name)):
            yield f"{name} is not here yet."
        elif name not in broken:
            here = description_of(copy)
            if lacks_files(offered, copy) or any(said.get(each) != here[each] for each in _NEWS):
                yield f"{name} has changed since the last sync."


def _files(said: Description) -> set[tuple[str, int, str]]:
    return {(each["name"], each["size"], each["sha256"]) for each in said["files"]}

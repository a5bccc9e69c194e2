"""Compares what a peer says of a dataset with the copy here."""

from collections.abc import Iterator

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from portal.archive.mirrors import client as mirror_client
from portal.archive.mirrors.client import RefusedError, RemoteDataset
from portal.archive.mirrors.models import PeerRow
from portal.archive.mirrors.peers import peer_at
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.archive.names import publisher_code
from portal.archive.serializers import Description, serialize_version
from portal.core.db.database import database

# What may change in a published version.
_NEWS = ("state", "quality", "quality_note", "password", "embargo")


def check_name(db: Session, peer: PeerRow, name: str) -> None:
    """Refuses a name with another portal's publisher code, so nobody can take it in advance."""
    code = name.partition("_")[0]
    is_alike = func.split_part(DatasetRow.name, "_", 1) == code
    others = select(DatasetRow.origin).where(is_alike, DatasetRow.origin != peer.url).limit(1)
    origin = "" if code == publisher_code(db) else db.scalar(others)
    if origin is not None:
        owner = (other.name if (other := peer_at(db, origin)) else origin) or "this portal"
        raise RefusedError(f"Names that begin with {code}_ belong to {owner}.")


def copies_of(db: Session, peer: PeerRow, name: str) -> dict[str, VersionRow]:
    """The versions of a peer's dataset that are here, by name."""
    here = select(VersionRow).join(DatasetRow)
    here = here.where(DatasetRow.name == name, DatasetRow.origin == peer.url)
    return {str(each.name): each for each in db.scalars(here)}


def immutability_violations(
    offered: RemoteDataset, copies: dict[str, VersionRow]
) -> dict[str, str]:
    """A message for each published version that the peer has changed or dropped."""
    found = {}
    for name, copy in copies.items():
        if not (said := offered.versions.get(name)):
            found[name] = f"The peer no longer has {name}, and has left no tombstone."
        elif _files(said) != _files(serialize_version(copy)):
            found[name] = f"The peer has changed the files of {name}, which is published."
        elif (copy.state, said["state"]) == ("deleted", "published"):
            found[name] = f"The peer has revived {name}, which was deleted."
    return found


def lacks_files(offered: RemoteDataset, copy: VersionRow) -> bool:
    """Whether a copy is missing files that the peer now gives to anyone."""
    return offered.is_open and copy.state == "published" and not all(f.held for f in copy.files)


def differences(peer: PeerRow) -> Iterator[tuple[str, str]]:
    """Compares a peer's whole archive with the copies, and gives names with what differs."""
    with database().transaction() as db:
        names = {
            str(each) for each in db.scalars(select(DatasetRow.name).filter_by(origin=peer.url))
        }
    for page in mirror_client.pages_after(peer.url, ""):
        names.update(page.names)
    for name in sorted(names):
        try:
            offered = mirror_client.fetch_dataset(peer.url, name)
            with database().transaction() as db:
                check_name(db, peer, name)
                found = list(_differences(offered, copies_of(db, peer, name)))
        except RefusedError as error:
            found = [str(error)]
        yield from ((name, each) for each in found)


def held_files(db: Session, peer: PeerRow) -> list[str]:
    """The checksums of the stored files that belong to a peer's datasets."""
    files = select(VersionFileRow.held).join(VersionRow).join(DatasetRow).filter_by(origin=peer.url)
    return sorted(filter(None, db.scalars(files.distinct())))


def _differences(offered: RemoteDataset, copies: dict[str, VersionRow]) -> Iterator[str]:
    broken = immutability_violations(offered, copies)
    yield from broken.values()
    for name, said in offered.versions.items():
        if not (copy := copies.get(name)):
            yield f"{name} is not here yet."
        elif name not in broken:
            here = serialize_version(copy)
            if lacks_files(offered, copy) or any(said.get(each) != here[each] for each in _NEWS):
                yield f"{name} has changed since the last sync."


def _files(said: Description) -> set[tuple[str, int, str]]:
    return {(each["name"], each["size"], each["sha256"]) for each in said["files"]}

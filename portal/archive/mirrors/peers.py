"""The list of peers: portals that are mirrored here, or that are asked for repairs."""

from urllib.parse import urlsplit

from sqlalchemy import delete, func, select, text, update
from sqlalchemy.orm import Session

from config import settings
from portal.archive.mirrors.models import FetchedRow, MirroredRow, PeerRow
from portal.archive.models import DatasetRow
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.http import ssrf
from portal.core.http.errors import RefusedAddressError
from portal.core.text.cleaning import line

_TRY_LOCK = text("SELECT pg_try_advisory_xact_lock(hashtextextended('graticule: mirror', :id))")

MAX_NAME = 80


def all_peers(db: Session) -> list[PeerRow]:
    listed = select(PeerRow).where(~PeerRow.is_removed)
    return list(db.scalars(listed.order_by(func.lower(PeerRow.name))))


def find_peer(db: Session, name: str) -> PeerRow:
    for peer in all_peers(db):
        if _is_named(peer, name):
            return peer
    raise NotFoundError(f"There is no peer {name[:MAX_NAME]!r}. See `graticule mirror list`.")


def add_peer(db: Session, name: str, url: str, *, every: int, is_mirrored: bool = True) -> PeerRow:
    """Adds a peer. If its address is that of a removed one, that returns with its datasets."""
    name, url = line(name), portal_address(url)
    if not 0 < len(name) <= MAX_NAME:
        raise BadInputError(f"Give the peer a name of up to {MAX_NAME} characters.")
    for each in all_peers(db):
        if each.url == url or _is_named(each, name):
            raise BadInputError(f"{each.name} is a peer already, at {each.url}.")
    peer = peer_at(db, url) or PeerRow(url=url)
    peer.name, peer.is_removed, peer.error, peer.tried_at = name, False, "", None
    peer.every, peer.is_mirrored = every if is_mirrored else 0, is_mirrored
    db.add(peer)
    db.flush()
    return peer


def move_peer(db: Session, peer: PeerRow, url: str) -> None:
    """Gives a peer, and its datasets, a new address."""
    lock_peer(db, peer)
    if other := peer_at(db, url := portal_address(url)):
        raise BadInputError(f"{url} is, or was, the address of {other.name}.")
    db.execute(update(DatasetRow).filter_by(origin=peer.url).values(origin=url))
    peer.url, peer.error = url, ""


def remove_peer(db: Session, peer: PeerRow) -> None:
    """Removes a peer from the list. Its datasets stay, since their names must always resolve."""
    lock_peer(db, peer)
    db.execute(delete(FetchedRow).filter_by(peer=peer.id))
    peer.is_removed = True


def lock_peer(db: Session, peer: PeerRow) -> None:
    """Locks a peer against other syncs until the transaction ends, or raises `ConflictError`."""
    if not db.scalar(_TRY_LOCK, {"id": peer.id}):
        raise ConflictError(f"A sync with {peer.name} is under way. Wait until it ends.")


def portal_address(typed: str) -> str:
    """Checks a typed address, and gives the portal's home page without a closing slash."""
    url = line(typed)
    try:
        ssrf.check_address(url)
    except RefusedAddressError as error:
        raise BadInputError(str(error)) from None
    parts = urlsplit(url)
    path = parts.path.rstrip("/").removesuffix("/archive").removesuffix("/api")
    url = f"{parts.scheme}://{parts.netloc.lower()}{path}"
    if url.casefold() == settings().site_url.rstrip("/").casefold():
        raise BadInputError(f"{url} is this portal's own address.")
    return url


def dataset_count(db: Session, peer: PeerRow) -> int:
    return db.scalar(select(func.count(DatasetRow.id)).filter_by(origin=peer.url)) or 0


def problems_of(db: Session, peer: PeerRow) -> dict[str, str]:
    """The problems met in a peer's datasets, by dataset name."""
    listed = select(MirroredRow.name, MirroredRow.problem).filter_by(peer=peer.id)
    return dict(db.execute(listed.where(MirroredRow.problem != "").order_by("name")).all())


def peer_at(db: Session, url: str) -> PeerRow | None:
    """Finds the peer with this address, even a removed one."""
    return db.scalar(select(PeerRow).filter_by(url=url))


def _is_named(peer: PeerRow, name: str) -> bool:
    return peer.name.casefold() == line(name).casefold()

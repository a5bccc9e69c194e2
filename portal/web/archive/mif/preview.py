"""Template globals for the .mif panels of the archive's pages."""

from portal.archive.access import denial_reason
from portal.archive.mif import preview, templates
from portal.archive.mif.local_copies import is_mif
from portal.archive.models import VersionRow
from portal.core.errors import UnavailableError
from portal.web.archive.mif.templates import blueprint
from portal.web.archive.readers import current_reader
from portal.web.context import db


@blueprint.app_template_global()
def table_previews(version: VersionRow) -> list[preview.Preview] | None:
    """The previews that the reader may see, or None if the file store is unavailable."""
    if denial_reason(db(), version, current_reader()):
        return []
    try:
        return preview.previews(version)
    except UnavailableError:
        return None


@blueprint.app_template_global()
def has_mif(version: VersionRow) -> bool:
    return any(is_mif(each.name) for each in version.files)


@blueprint.app_template_global()
def template_names() -> list[str]:
    return templates.template_names(db())

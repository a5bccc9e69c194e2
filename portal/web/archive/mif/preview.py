"""What the archive's pages ask for in their panels."""

from portal.archive.access import obstacle
from portal.archive.mif import preview, templates
from portal.archive.mif.stored import is_mif
from portal.archive.models import VersionRow
from portal.core.errors import UnavailableError
from portal.web.archive.mif.templates import blueprint
from portal.web.archive.readers import current_reader
from portal.web.context import db


@blueprint.app_template_global()
def table_previews(version: VersionRow) -> list[preview.Preview] | None:
    """None where the store fails, which must not take the dataset's page with it."""
    if obstacle(db(), version, current_reader()):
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

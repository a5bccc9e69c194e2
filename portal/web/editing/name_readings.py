"""Tells a form how the names typed in it will be read, before they are saved."""

from flask import Response, jsonify, request

from phrases import gettext as _
from portal.core.text.cleaning import lines
from portal.formats import names
from portal.formats.record import Author
from portal.web.editing.routes import blueprint
from portal.web.middleware.auth import needs

MAX_TEXT = 2000


@blueprint.get("/names/reading")
@needs("contribute")
def name_readings() -> Response:
    """`kind` is what the entry form has chosen. Without it, names are read as a deposit's are."""
    typed = lines(request.args.get("names", "")[:MAX_TEXT].replace(";", "\n").split("\n"))
    if (kind := request.args.get("kind")) is None:
        authors = [names.author(name) for name in typed]
    else:
        authors = [names.as_entered(name, "author", kind) for name in typed]
    said = "; ".join(map(_described, authors))
    return jsonify(text=said and _("Read as: %(names)s", names=said))


def _described(author: Author) -> str:
    kind = _("Organisation") if author.corporate else _("Person")
    return f"{author.name} ({kind})"

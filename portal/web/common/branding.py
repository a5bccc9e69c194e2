"""Serving the survey's logo, icon and colours, under cache-busting URLs."""

import base64
import hashlib
from dataclasses import asdict

from flask import Blueprint, Flask, Response, abort, current_app, url_for

from portal.core import branding
from portal.web.common.assets import cache_forever, static_file

# A logo may be an SVG from anywhere, and is only ever a picture.
PICTURE_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; sandbox"
_SUPPLIED = {"logo": "logo.svg", "icon": "logo.svg"}

blueprint = Blueprint("brand", __name__)


def init_app(app: Flask) -> None:
    files = app.config["BRAND_FILES"] = _files()
    contents = b"".join(content for content, _type in files.values())
    app.config["BRAND_VERSION"] = hashlib.sha256(contents).hexdigest()[:10]
    app.add_template_global(brand_file)
    # Browsers ask for this beside a bare image or PDF.
    app.add_url_rule("/favicon.ico", "favicon", _favicon)


def brand_file(name: str) -> str | None:
    """The address of the survey's own file, or else of the supplied one, if there is one."""
    if name in current_app.config["BRAND_FILES"]:
        return url_for("brand.file", version=current_app.config["BRAND_VERSION"], name=name)
    return url_for("static", filename=_SUPPLIED[name]) if name in _SUPPLIED else None


@blueprint.get("/static/brand/<version>/<name>")
def file(version: str, name: str) -> Response:
    content, media_type = current_app.config["BRAND_FILES"].get(name) or abort(404)
    response = Response(content, mimetype=media_type)
    response.headers["Content-Security-Policy"] = PICTURE_POLICY
    return cache_forever(response) if version == current_app.config["BRAND_VERSION"] else response


def _favicon() -> Response:
    is_own = "icon" in current_app.config["BRAND_FILES"]
    return file("", "icon") if is_own else static_file("", "logo.svg")


def _files() -> dict[str, tuple[bytes, str]]:
    files, colours = {}, branding.colours()
    if colours != branding.Colours():
        properties = "".join(f"--{name}: {value}; " for name, value in asdict(colours).items())
        files["colours.css"] = f":root {{ {properties}}}\n".encode(), "text/css"
    if logo := branding.logo():
        files["logo"] = logo.content, logo.media_type
        # On the colour that it was chosen for: a white logo would vanish on a browser's tab.
        picture = f"data:{logo.media_type};base64,{base64.b64encode(logo.content).decode()}"
        icon = (
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32">'
            f'<rect width="32" height="32" rx="7" fill="{colours.brand}"/>'
            f'<image x="3" y="3" width="26" height="26" href="{picture}"/></svg>'
        )
        files["icon"] = icon.encode(), branding.SVG
    return files

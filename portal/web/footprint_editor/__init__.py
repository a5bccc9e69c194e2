"""What the footprint editor's scripts ask the server. Nothing here saves anything."""

from portal.web.footprint_editor.views import blueprint

__all__ = ["blueprint"]

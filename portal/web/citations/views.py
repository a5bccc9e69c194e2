"""Any search as a bibliography."""

from flask import Blueprint, render_template, request
from flask_babel import get_locale

from portal.reports.citations import styles, writers
from portal.reports.citations.layout import Layout
from portal.reports.citations.limits import MAX_IN_FILE, MAX_ON_PAGE
from portal.reports.citations.service import bibliography
from portal.search.parameters import query_parameters
from portal.web.context import current_viewer, db, requested_query, write_options
from portal.web.discovery.results_page import SearchLinks

blueprint = Blueprint("bibliography", __name__)


@blueprint.get("/bibliography")
def page() -> str:
    query, layout = requested_query(), requested_layout()
    listed = bibliography(db(), query, current_viewer(), layout, MAX_ON_PAGE)
    search = query_parameters(query)
    return render_template(
        "citations/bibliography.html",
        listed=listed,
        fragment=writers.html_fragment(listed, write_options()),
        layout=layout,
        search=search,
        removals=SearchLinks("bibliography.page", [*search, *layout.parameters]).removals(),
        styles=style_choices(layout),
        most_in_file=MAX_IN_FILE,
    )


def requested_layout() -> Layout:
    """Read the layout from the URL. The language defaults to the page's."""
    return Layout.of({"language": page_language(), **request.args.to_dict()})


def page_language() -> str:
    return "de" if str(get_locale()).startswith("de") else "en"


def style_choices(layout: Layout) -> dict[str, str]:
    """List the styles to choose from, including a retired one that the URL names."""
    offered = styles.available(db())
    return offered | {layout.style: offered.get(layout.style, layout.style)}

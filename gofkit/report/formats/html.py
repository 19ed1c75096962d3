"""The report as HTML: a whole page for a file, and a fragment for a notebook."""

from base64 import b64encode

from gofkit.report.document import blocks
from gofkit.report.wording import Wording
from gofkit.templating import templates

TEMPLATES = templates(__package__, ".")
TEMPLATES.filters["base64"] = lambda content: b64encode(content).decode()


def fragment(report: Wording) -> str:
    return _fill(report, whole_page=False)


def render(report: Wording) -> bytes:
    return _fill(report, whole_page=True).encode(errors="replace")


def _fill(report: Wording, *, whole_page: bool) -> str:
    named = [(type(block).__name__, block) for block in blocks(report)]
    template = TEMPLATES.get_template("report.html")
    return template.render(blocks=named, title=report.model.title, whole_page=whole_page)

"""Send each citation, `[White (1980)](bibliography.md)`, to its own entry in the bibliography."""

import re
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

BIBLIOGRAPHY = "book/reference/bibliography"
CITATION = re.compile(
    r"(?P<names>.+?)(?P<others> et al\.| and colleagues)?(?:['’]s?)?,? \(?(?P<year>\d{4})\b"
)
logger = logging.getLogger(__name__)


def matching_keys(citation: re.Match[str], entries: Any) -> list[str]:
    """The entries of that year by just those authors, or by those and others after "et al."."""
    cited = re.split(r",? and |, ", citation["names"])
    keys = []
    for key, entry in entries.items():
        authors = [" ".join(a.prelast_names + a.last_names) for a in entry.persons["author"]]
        named = authors[: len(cited)] if citation["others"] else authors
        if named == cited and entry.fields["year"] == citation["year"]:
            keys.append(key)
    return keys


def link_citations(app: Sphinx, doctree: nodes.document) -> None:
    """A link that names no year is no citation, and still opens the top of the page."""
    domain: Any = app.env.get_domain("cite")
    for link in list(doctree.findall(addnodes.pending_xref)):
        text = " ".join(link.astext().split())
        if link["reftarget"] != BIBLIOGRAPHY or not (citation := CITATION.match(text)):
            continue
        keys = matching_keys(citation, domain.bibdata.data.entries)
        if len(keys) != 1:
            logger.warning(
                f"The citation {text!r} matches {len(keys)} entries of book/references.bib, and "
                "must match one. Check its surnames and year, or add the entry.",
                location=link,
            )
            continue
        page = app.builder.get_relative_uri(app.env.docname, BIBLIOGRAPHY)
        address = f"{page}#{nodes.make_id(keys[0])}"
        link.replace_self(nodes.reference("", "", *link.children, internal=True, refuri=address))


def name_entries(app: Sphinx, doctree: nodes.document) -> None:
    """Make each entry's key its anchor, in place of a number that changes with every addition."""
    domain: Any = app.env.get_domain("cite")
    if app.env.docname == BIBLIOGRAPHY:
        for bibliography in domain.bibliographies.values():
            for key, entry in bibliography.citation_nodes.items():
                entry["ids"] = [nodes.make_id(key)]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", link_citations)
    app.connect("doctree-read", name_entries)

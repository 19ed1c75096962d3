"""Offer each page's notebook for download and, once the repository is set, on Colab and Binder."""

import re
from html import escape
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from gofkit.course import editions

# Where .github/workflows/pages.yml puts these notebooks, for Colab to find.
COLAB_BRANCH = "gh-pages"
INSTALL = """\
# Colab does not have gofkit. Where it is already installed, this cell does nothing.
import importlib.util

if importlib.util.find_spec("gofkit") is None:
    %pip install --quiet "gofkit @ git+https://github.com/{repository}@{branch}"\
"""


def find_repository(app: Sphinx) -> tuple[str | None, str]:
    """The OWNER/NAME (None until it is set) and the branch given in _config.yml."""
    options = app.config.html_theme_options
    url, branch = options.get("repository_url"), options["repository_branch"]
    if not url:
        return None, branch
    match = re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?", url)
    if match is None:
        raise ConfigError(f"In _config.yml, write {url!r} as https://github.com/OWNER/NAME.")
    return match[1], branch


def write_notebook(app: Sphinx, page: str) -> None:
    """Put a copy that stands alone in the site's `notebooks` folder."""
    repository, branch = find_repository(app)
    notebook = nbformat.read(Path(app.srcdir, "book", page), as_version=4)
    online = f"https://github.com/{repository}/blob/{branch}/book"
    editions.relink(notebook, page, lambda target: f"{online}/{target}" if repository else None)
    editions.drop_slides(notebook)
    editions.fold_code(notebook)
    if editions.is_assignment(page):
        editions.drop_solutions(notebook)
        editions.ready_to_answer(notebook)
    if repository:
        source = INSTALL.format(repository=repository, branch=branch)
        notebook.cells.insert(1, nbformat.v4.new_code_cell(source, id="install-gofkit"))
    path = Path(app.outdir, "notebooks", page)
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def add_buttons(app: Sphinx, docname: str, _: str, context: dict[str, Any], __: Any) -> None:
    if context.get("page_source_suffix") != ".ipynb":
        return
    page = f"{docname.removeprefix('book/')}.ipynb"
    write_notebook(app, page)
    download = context["pathto"](f"notebooks/{page}", 1)
    buttons = [f'<a href="{escape(download)}" download>Download the notebook</a>']
    repository, branch = find_repository(app)
    if repository:
        colab = (
            f"colab.research.google.com/github/{repository}/blob/{COLAB_BRANCH}/notebooks/{page}"
        )
        binder = f"mybinder.org/v2/gh/{repository}/{branch}?urlpath=lab/tree/book/{page}"
        buttons.append(f'<a href="https://{escape(colab)}">Open in Colab</a>')
        buttons.append(f'<a href="https://{escape(binder)}">Open in Binder</a>')
    row = f'<p class="gofkit-actions">{" ".join(buttons)}</p>'
    context["body"] = context["body"].replace("</h1>", f"</h1>{row}", 1)


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", add_buttons)

r"""Set the number of an equation, `\tag{1}`, beside the formula and not inside it.

So a wide formula scrolls on a phone while its number stays in view. It also lets a formula of
several lines have a number: Sphinx puts those in a `split`, where MathJax refuses a tag.
"""

import re

from docutils import nodes
from sphinx.application import Sphinx

TAG = re.compile(r"\\tag\{([\w.]+)\}")


def lift_tags(app: Sphinx, doctree: nodes.document) -> None:
    for formula in list(doctree.findall(nodes.math_block)):
        tex = formula.astext()
        tags = TAG.findall(tex)
        if len(tags) == 1:
            row = nodes.container(classes=["gofkit-equation"])
            formula.parent.replace(formula, row)
            formula[:] = [nodes.Text(TAG.sub("", tex).strip())]
            row += [formula, nodes.inline(text=f"({tags[0]})", classes=["gofkit-tag"])]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", lift_tags)

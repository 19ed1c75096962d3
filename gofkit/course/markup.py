"""The pages kept in `templates`. Text among the values stays text."""

import jinja2

TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("gofkit.course"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters["points"] = lambda points: f"{points:g}"
TEMPLATES.filters["answering"] = lambda papers, exercise: [p for p in papers if p.text(exercise)]


def render(name: str, /, **values: object) -> str:
    return TEMPLATES.get_template(name).render(values)

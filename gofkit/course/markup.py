"""The pages kept in `templates`. Text among the values stays text."""

from gofkit.templating import templates

TEMPLATES = templates("gofkit.course")
TEMPLATES.filters["points"] = lambda points: f"{points:g}"
TEMPLATES.filters["answering"] = lambda papers, exercise: [p for p in papers if p.text(exercise)]


def render(name: str, /, **values: object) -> str:
    return TEMPLATES.get_template(name).render(values)

"""How models and results show themselves: a title, a few facts, a few sentences."""

import textwrap
from collections.abc import Iterable, Sequence
from html import escape


def format_pvalue(pvalue: float) -> str:
    """Three decimals, or two digits when smaller. Never 0."""
    if pvalue < 1e-300:
        return "< 1e-300"
    return f"{pvalue:.3f}" if pvalue >= 0.001 else f"{pvalue:.2g}"


def lower_first(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]


def as_plain_text(title: str, facts: Sequence[tuple[str, str]], sentences: Iterable[str]) -> str:
    width = max(len(name) for name, _ in facts)
    lines = [f"  {name:<{width}}  {value}" for name, value in facts]
    return "\n".join([title, *lines, *(textwrap.fill(sentence, 88) for sentence in sentences)])


def as_html(title: str, facts: Sequence[tuple[str, str]], sentences: Iterable[str]) -> str:
    """Colours are inherited, so the box suits light and dark pages alike."""
    items = "".join(
        '<div><div style="font-size:.8em;opacity:.85">'
        f"{escape(name)}</div><b>{escape(value)}</b></div>"
        for name, value in facts
    )
    text = "".join(f"<div>{escape(sentence)}</div>" for sentence in sentences)
    return (
        # The two "ignore" classes keep MathJax away from dollar signs in column names.
        '<div class="gofkit-result tex2jax_ignore mathjax_ignore" style="max-width:46em;'
        'border-left:4px solid #0072B2;padding:.4em .9em;line-height:1.4;overflow-wrap:anywhere">'
        f"<b>{escape(title)}</b>"
        f'<div style="display:flex;flex-wrap:wrap;gap:.2em 2em;margin:.4em 0">{items}</div>'
        f"{text}</div>"
    )


def literal(value: str | int) -> str:
    """As Python code, in double quotes where that is safe."""
    return f'"{repr(value)[1:-1]}"' if isinstance(value, str) and '"' not in value else repr(value)

"""The report as Markdown. Its figures are data addresses at the end, so it is one file."""

import re
from base64 import b64encode

from gofkit.report.blocks import Code, Figure, Heading, Paragraph, Table
from gofkit.report.document import blocks
from gofkit.report.wording import Wording

# Entities and not backslashes for these, which some Markdown readers would still act on.
ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "|": "&#124;", "~": "&#126;"}


def render(report: Wording) -> bytes:
    parts: list[str] = []
    addresses: list[str] = []
    for block in blocks(report):
        match block:
            case Heading():
                parts.append(f"{'#' * block.level} {escape(block.text)}")
            case Paragraph():
                lead = f"**{escape(block.lead)}** " if block.lead else ""
                quote = "> " if block.role in ("alarm", "calm") else ""
                parts.append(f"{quote}{lead}{escape(block.text)}")
            case Table():
                parts.append(_table(block))
            case Code():
                longest = max(map(len, re.findall("`+", block.text)), default=0)
                fence = "`" * max(3, longest + 1)
                parts.append(f"{fence}python\n{block.text}\n{fence}")
            case Figure():
                name = f"figure-{len(addresses) + 1}"
                parts.append(f"![{escape(block.alt)}][{name}]")
                addresses.append(f"[{name}]: data:image/png;base64,{b64encode(block.png).decode()}")
    return ("\n\n".join([*parts, *addresses]) + "\n").encode(errors="replace")


def escape(text: str) -> str:
    """Text that no Markdown reader will take for markup, mathematics or a new line."""
    text = re.sub(r"[\\`*\[\]$#^@]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))
    return text.translate(str.maketrans(ENTITIES))


def _table(table: Table) -> str:
    rule = ["---" if j < table.text_columns else "---:" for j in range(len(table.header))]
    rows = [
        [f"**{escape(cell)}**" if i in table.stressed else escape(cell) for cell in row]
        for i, row in enumerate(table.rows)
    ]
    lines = [list(map(escape, table.header)), rule, *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)

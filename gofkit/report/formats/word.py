"""The report as a Word document, in Word's own styles so that it pastes well into another."""

import io
import re
from typing import Any

import docx
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.shared import Inches, Pt

from gofkit.report.blocks import Code, Figure, Heading, Paragraph, Table
from gofkit.report.document import blocks
from gofkit.report.wording import Wording

WIDTH = 6  # inches between the margins
NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(report: Wording) -> bytes:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = "Goodness-of-fit report", "", ""
    for block in blocks(report):
        match block:
            case Heading():
                document.add_heading(_clean(block.text), level=block.level - 1)
            case Paragraph():
                paragraph = document.add_paragraph()
                paragraph.add_run(_clean(f"{block.lead} ".lstrip())).bold = True
                run = paragraph.add_run(_clean(block.text))
                if block.role in ("aside", "versions"):
                    run.font.size = Pt(9)
            case Table():
                _add_table(document, block)
            case Code():
                font = document.add_paragraph().add_run(_clean(block.text)).font
                font.name, font.size = "Consolas", Pt(9)
            case Figure():
                picture = document.add_picture(io.BytesIO(block.png), width=Inches(WIDTH))
                picture._inline.docPr.set("descr", _clean(block.alt))  # there is no public way
    document.save(content := io.BytesIO())
    return content.getvalue()


def _add_table(document: Any, block: Table) -> None:
    table = document.add_table(rows=0, cols=len(block.header), style="Table Grid")
    rows = [block.header, *block.rows]
    lengths = [4 + min(60, max(map(len, column))) for column in zip(*rows, strict=True)]
    for column, length in zip(table.columns, lengths, strict=True):
        column.width = Inches(WIDTH * length / sum(lengths))
    for i, texts in enumerate(rows, start=-1):
        for j, (cell, text) in enumerate(zip(table.add_row().cells, texts, strict=True)):
            run = cell.paragraphs[0].add_run(_clean(text))
            run.bold, run.font.size = i == -1 or i in block.stressed, Pt(9)
            if j >= block.text_columns:
                cell.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
    table.rows[0]._tr.get_or_add_trPr().append(OxmlElement("w:tblHeader"))  # on every page
    document.add_paragraph()


def _clean(text: str) -> str:
    return NOT_ALLOWED_IN_XML.sub("\ufffd", text)

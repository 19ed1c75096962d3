"""The plain blocks that a report is made of, and that each file format writes in its own way."""

import math
from dataclasses import dataclass, field
from typing import TypeAlias

import pandas as pd


@dataclass
class Heading:
    text: str
    level: int = 2


@dataclass
class Paragraph:
    text: str
    lead: str = ""  # in bold, before the text
    role: str = ""  # "alarm", "calm", "aside" or "versions", for a format that can show it


@dataclass
class Table:
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1  # the others hold numbers
    stressed: set[int] = field(default_factory=set)


@dataclass
class Code:
    text: str


@dataclass
class Figure:
    png: bytes
    alt: str


Block: TypeAlias = Heading | Paragraph | Table | Code | Figure


def as_number(value: float) -> str:
    if pd.isna(value):
        return "undefined"
    if value == math.inf:
        return "infinite"
    whole = abs(value) < 1e12 and (value == round(value) or abs(value) >= 1000)
    return f"{value:z,.0f}" if whole else f"{value:#.3g}".rstrip(".")

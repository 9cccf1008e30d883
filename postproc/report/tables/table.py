"""The plain text that the terminal and the page show of a result: sections, tables and the verdict's line."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from toothmesh.inputs.key_units import plain_unit

ON_CORNERS = "* Over 3% of the load lies beside sharp corners and is left out, so this is not the largest pressure."
STRESS_NAMES = ("Pressure", "Root stress, pinion", "Root stress, wheel")
"""The names of the three values that a verdict judges."""


@dataclass
class Table:
    """Cells of plain text under a header, with a note that may have several lines. Empty columns are dropped."""

    header: list[str]
    rows: list[list[str]]
    note: str = ""

    def __post_init__(self) -> None:
        if self.rows:
            filled = [column for column in range(len(self.header)) if any(row[column] for row in self.rows)]
            self.header, *self.rows = ([cells[column] for column in filled] for cells in (self.header, *self.rows))


class Section(NamedTuple):
    """The answer to one of the reader's questions, shown in this order: paragraphs, tables, warnings, pictures.

    All text is plain, except that a case key or a command stands in backticks.
    """

    heading: str
    paragraphs: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[str] = ()
    """The names of the pictures that belong here. A result need not have each of them."""
    folded: bool = False
    """Whether this is evidence, which the page folds away and the terminal leaves out."""
    warnings: Sequence[tuple[str, str]] = ()
    """The level and the text of each warning that bears on this question, the gravest first."""


class VerdictLine(NamedTuple):
    """The line with which a solved result begins."""

    heading: str
    reason: str
    """Sentences, on one line or on several."""
    outcome: str | None = None
    """The verdict, which colours the line. None if the case has no allowables."""


def figure(value: float | None, digits: int = 5) -> str:
    """Return a number with so many significant digits, or with more before the point. None gives an empty text."""
    if value is None:
        return ""
    if value == 0:
        return "0"
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:#.{digits}g}"


def fixed(value: float, decimals: int) -> str:
    """Return a number with so many decimals, and without a minus sign if it rounds to zero."""
    return f"{value:z.{decimals}f}"


def signed_percent(share: float | None) -> str:
    """Return a margin or a difference in per cent, with its sign. None gives an empty text."""
    return "" if share is None else f"{share:+.1%}"


def stress(value: float | None) -> str:
    """Return a pressure or a stress in MPa with the digits that it has everywhere. None gives an empty text."""
    return figure(value, 4)


def safety_factor(safety: float | None) -> str:
    """Return a safety factor to two decimals, or to more where it would round to 1. None gives an empty text."""
    if safety is None:
        return ""
    texts = [f"{safety:.{decimals}f}" for decimals in (2, 3, 4)]
    return next((text for text in texts if float(text) != 1), texts[-1])


def key_unit(key: str) -> str:
    """Return the unit in which a dotted case key is shown. It is empty if the key has none."""
    return plain_unit(key).replace(" ", "·")


def key_title(key: str) -> str:
    """Return a dotted case key with its unit in brackets, if it has one."""
    return f"{key} ({unit})" if (unit := key_unit(key)) else key


def marked(pressure: float, loads_corners: bool) -> str:
    """Return a pressure, with the mark that `ON_CORNERS` explains if it must not be ranked against sound designs."""
    return stress(pressure) + ("*" if loads_corners else "")


def compared(
    name: str, computed: float | None, expected: float | None = None, missing: str = "", digits: int = 4
) -> list[str]:
    """Return a row of the name, the computed value or else `missing`, the expected value, and their difference."""
    difference = f"{computed / expected - 1:+z.2%}" if computed is not None and expected else ""
    return [name, missing if computed is None else figure(computed, digits), figure(expected, digits), difference]

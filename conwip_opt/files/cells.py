"""Keeping user text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Text that already starts with apostrophes before such a character gets one more, so the step can be undone.
_RISKY = re.compile(r"'*(?:[\t\r\n]|\s*[-=+@＝＋－＠])")


def csv_text(text: str) -> str:
    """`text` with an apostrophe wherever a spreadsheet would see a formula start.

    That is also after a semicolon, where spreadsheets of many languages split a line whatever its quotes say.
    """
    return ";".join(f"'{part}" if _RISKY.match(part) else part for part in text.split(";"))


def plain_text(cell: str) -> str:
    """Undo `csv_text`."""
    return ";".join(part.removeprefix("'") if _RISKY.match(part) else part for part in cell.split(";"))

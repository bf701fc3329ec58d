"""Keeping user text from running as a formula when a spreadsheet opens a CSV file."""

import re

# Text that already starts with apostrophes before such a character gets one more, so the step can be undone.
_RISKY = re.compile(r"'*(?:[\t\r\n]|\s*[-=+@＝＋－＠])")


def csv_text(text: str) -> str:
    """`text` with an apostrophe before it if a spreadsheet would take it for a formula."""
    return f"'{text}" if _RISKY.match(text) else text


def plain_text(cell: str) -> str:
    """Undo `csv_text`."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell

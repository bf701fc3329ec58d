"""Numbers written as text, with either decimal mark."""

import re
from collections.abc import Callable, Iterable

NUMBER = r"[-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?!\d)(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?"

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"\d{1,20}(?:\.(?!\d{3}$)\d{1,20})?")  # most numbers, which need no further look
_VALID = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{group} '’]\d{{2,3}})*[{group} '’]\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_LOOKALIKES = str.maketrans("−–‐‑\xa0\u202f\u2009．，％：／٫", "----   .,%:/.")
_LONGEST = 60


def ascii_signs(text: str) -> str:
    """`text` with plain minus signs, spaces and marks in place of those that look like them."""
    return text.translate(_LOOKALIKES)


def _marks(token: str) -> list[str]:
    """The decimal marks under which a token is a number."""
    return [mark for mark, pattern in _VALID.items() if len(token) <= _LONGEST and pattern.fullmatch(token)]


class Numerals:
    """Reads the numbers of one table. Those that show their decimal mark settle those that do not."""

    def __init__(
        self,
        texts: Iterable[str],
        chosen: str | None,
        separator: str | None,
        note: Callable[[str, str], None],
    ) -> None:
        self._chosen, self._separator, self._note = chosen, separator, note
        tokens = {token for text in texts for token in re.findall(NUMBER, ascii_signs(text))}
        shown = {marks[0] for token in tokens if len(marks := _marks(token.rstrip(".,"))) == 1}
        self._shown = shown.pop() if len(shown) == 1 else None

    def read(self, token: str) -> float:
        """The value of a token, or a `ValueError` that says what is wrong with it."""
        if _PLAIN.fullmatch(token) and self._chosen != ",":
            return float(token)
        marks = _marks(token) if re.fullmatch(NUMBER, token) else []
        if not marks:
            raise ValueError("is not a number")
        if self._chosen and self._chosen not in marks:
            raise ValueError(f"is not a number with --decimal '{self._chosen}'")
        mark = self._chosen or (self._settled(token) if _EITHER.fullmatch(token) else marks[0])
        return float(re.sub(r"[ '’,]" if mark == "." else r"[ '’.]", "", token).replace(",", "."))

    def _settled(self, token: str) -> str:
        written = "." if "." in token else ","
        whole, decimal = token.replace(written, ""), token.replace(",", ".")
        if self._shown == written or (not self._shown and (self._separator, written) == (",", ".")):
            return written
        if self._shown:
            self._note(
                f"'{written}' was read as a thousands mark, to fit the other numbers (see --decimal)",
                f"{token} is {whole}",
            )
            return self._shown
        if (self._separator == ";") != (written == ","):
            other = "," if written == "." else "."
            raise ValueError(f"could be {decimal} (--decimal '{written}') or {whole} (--decimal '{other}')")
        self._note(
            f"'{written}' was read as the decimal mark (--decimal settles it)", f"{token} is not {whole}"
        )
        return written

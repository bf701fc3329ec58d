"""The first pass over an Excel 97-2003 workbook. The layouts are those of [MS-CFB] and [MS-XLS]."""

import struct
from collections.abc import Iterator, Sequence

from conwip_opt.errors import PlantError
from conwip_opt.files.tables.survey import PERCENT_FORMATS, Survey, is_percent_format

_FORMULA, _PASSWORD, _SHEET, _NUMBER_RUN, _STYLE = 0x0006, 0x002F, 0x0085, 0x00BD, 0x00E0
_BOOLEAN_OR_ERROR, _FORMAT, _BEGIN = 0x0205, 0x041E, 0x0809
_CELLS = {_FORMULA, _NUMBER_RUN, _BOOLEAN_OR_ERROR, 0x00FD, 0x0203, 0x0204, 0x027E}
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!"}
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_STREAM = 4096


def survey_xls(content: bytes) -> list[Survey]:
    """The sheets of an XLS workbook."""
    sheets: dict[int, Survey] = {}
    formats = set(PERCENT_FORMATS)
    is_percent: list[bool] = []
    survey = Survey("")
    for offset, kind, body in _records(_workbook_stream(content)):
        if kind == _PASSWORD:
            raise PlantError("it is protected by a password; save a copy without one")
        if kind == _SHEET:
            sheets[_integers(body[:4])[0]] = Survey(_text(body[7:], body[6]))
        elif kind == _FORMAT and is_percent_format(_text(body[4:], len(body))):
            formats.add(int.from_bytes(body[:2], "little"))
        elif kind == _STYLE:
            is_percent.append(int.from_bytes(body[2:4], "little") in formats)
        elif kind == _BEGIN:
            survey = sheets.get(offset, survey)
        elif kind in _CELLS:
            _add_cells(survey, kind, body, is_percent)
    return list(sheets.values())


def _add_cells(survey: Survey, kind: int, body: bytes, is_percent: Sequence[bool]) -> None:
    row, first = struct.unpack_from("<HH", body)
    for column, start in enumerate(range(4, len(body) - 2, 6) if kind == _NUMBER_RUN else [4], first):
        survey.reach(row, column)
        style = int.from_bytes(body[start : start + 2], "little")
        if style < len(is_percent) and is_percent[style]:
            survey.percentages.add((row, column))
    if kind == _BOOLEAN_OR_ERROR and body[7]:
        survey.errors[row, first] = _ERRORS.get(body[6], "#N/A")
    elif kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff":
        survey.errors[row, first] = _ERRORS.get(body[8], "#N/A")


def _text(flagged: bytes, length: int) -> str:
    return flagged[1:].decode("utf-16-le" if flagged[:1] == b"\1" else "latin-1", errors="replace")[:length]


def _records(stream: bytes) -> Iterator[tuple[int, int, bytes]]:
    offset = 0
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        yield offset, kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _integers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(data: bytes, size: int, following: Sequence[int], sector: int) -> bytes:
    parts: list[bytes] = []
    while sector <= _LAST_SECTOR:
        if len(parts) * size > len(data):
            raise ValueError("its sectors form a loop")
        parts.append(data[sector * size : (sector + 1) * size])
        sector = following[sector]
    return b"".join(parts)


def _workbook_stream(content: bytes) -> bytes:
    size = 4096 if content[30] == 12 else 512
    header, data = _integers(content[:512]), content[size:]
    # The header lists the sectors of the allocation table for 7 MB; one more sector reaches past 10 MB.
    listed = header[19:] + _integers(data[header[17] * size :][: size - 4])
    table = _integers(b"".join(data[sector * size : (sector + 1) * size] for sector in listed))
    directory = _chain(data, size, table, header[12])
    streams: dict[str, tuple[int, ...]] = {}
    for offset in range(0, len(directory) - 127, 128):
        name = directory[offset : offset + 64].decode("utf-16-le", errors="replace").partition("\0")[0]
        streams.setdefault(name.lower() if offset else "/", _integers(directory[offset + 116 : offset + 124]))
    if "encryptedpackage" in streams:
        raise PlantError("it is protected by a password; save a copy without one")
    start, length = streams.get("workbook") or streams["book"]
    if length >= _SMALL_STREAM:
        return _chain(data, size, table, start)[:length]
    small_table = _integers(_chain(data, size, table, header[15]))
    return _chain(_chain(data, size, table, streams["/"][0]), 64, small_table, start)[:length]

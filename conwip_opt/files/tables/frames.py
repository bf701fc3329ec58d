"""Tables in pandas frames."""

import datetime
import numbers
import re
from typing import Any

import numpy as np
import pandas as pd

from conwip_opt.files.tables.sheet import Cell, Seconds, Sheet, check_size, text_of, trimmed


def read_frame(frame: pd.DataFrame) -> Sheet:
    """The cells of a frame. Its rows are numbered from 0, as `iloc` does."""
    check_size(*frame.shape)
    if any(frame.index.names) or not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    rows = [[_cell(value) for value in row] for row in frame.itertuples(index=False, name=None)]
    return Sheet([[_header(label) for label in frame.columns], *rows], first_row=-1)


def _header(label: object) -> str:
    parts = [text_of(_cell(part)) for part in (label if isinstance(label, tuple) else (label,))]
    return " ".join(part for part in parts if not re.match(r"Unnamed: \d", part)).strip()


def _cell(value: Any) -> Cell:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        cells = [_single(each) for each in value]
        return "; ".join(text_of(cell) + (" s" if isinstance(cell, Seconds) else "") for cell in cells)
    return _single(value)


def _single(value: Any) -> Cell:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, tzinfo=None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return Seconds(
            pd.Timedelta(value).total_seconds() if isinstance(value, np.generic) else value.total_seconds()
        )
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        try:
            return float(value)
        except OverflowError:
            return "a number with too many digits"
    return trimmed(str(value))

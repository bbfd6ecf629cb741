"""The rows of a COMTRADE record: a sample number, a time stamp and the channels.

The ``comtrade`` package can read these too, but it fills a cut file up with zeros and drops the
sample numbers, which are what shows a gap.
"""

import io
import math
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError

from ..limits import check_values
from .config import FORMATS, Config

_NO_STAMP = 0xFFFFFFFF
_LONGEST_ROW = 1 << 20


@dataclass(frozen=True)
class Rows:
    """Sample numbers, time stamps and analog values as stored, with NaN where one is missing.

    `more` tells whether a further row follows, and `unended` whether the file stops at a digit of
    the last analog value, which may then have lost others.
    """

    numbers: NDArray[np.float64]
    stamps: NDArray[np.float64]
    stored: NDArray[np.float64]
    more: bool
    unended: bool = False


def read_rows(path: Path, file: BinaryIO, config: Config, count: int | None) -> Rows:
    """Read up to `count` whole rows, from where `file` stands."""
    code = FORMATS[config.format]
    return _binary(path, file, config, count, code) if code else _ascii(path, file, config, count)


def _binary(path: Path, file: BinaryIO, config: Config, count: int | None, code: str) -> Rows:
    row = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", code, (len(config.analog),)),
            ("status", "<u2", (math.ceil(config.status_count / 16),)),
        ]
    )
    present = (path.stat().st_size - file.tell()) // row.itemsize
    length = min(present, count or present)
    check_values(path, length, len(config.analog))
    rows = np.frombuffer(file.read(length * row.itemsize), row)
    with np.errstate(invalid="ignore"):
        stored = rows["analog"].astype(np.float64)
    # The 1991 edition marks a missing value with FFFF, which its recorders also write for -1.
    if config.format == "FLOAT32":
        stored[np.abs(stored) == np.finfo(np.float32).max] = np.nan
    elif config.year != "1991":
        stored[stored == np.iinfo(np.dtype(code)).min] = np.nan
    stamps = np.where(rows["stamp"] == _NO_STAMP, np.nan, rows["stamp"])
    return Rows(rows["number"].astype(np.float64), stamps, stored, present > length)


def _ascii(path: Path, file: BinaryIO, config: Config, count: int | None) -> Rows:
    used = 2 + len(config.analog)
    width = used + config.status_count
    numbers, length, more, unended = array("d"), 0, False, False
    encoding = "utf-16" if file.read(2) in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    file.seek(-min(2, file.tell()), io.SEEK_CUR)
    with io.TextIOWrapper(file, encoding, errors="replace") as text:
        while line := text.readline(_LONGEST_ROW + 1):
            if len(line) > _LONGEST_ROW:
                raise InputError(
                    f"row {length + 1:,} of {path} is longer than the limit of "
                    f"{_LONGEST_ROW:,} characters; check that the data is ASCII"
                )
            if not line.strip(" \t\n,\0\x1a"):
                continue
            if more := length == count:
                break
            fields = line.rstrip("\n\x1a").split(",")
            if len(fields) < width and not line.endswith("\n") and length:
                break
            try:
                if len(fields) < width or "".join(fields[width:]).strip():
                    raise ValueError
                numbers.extend(float(field.strip() or "nan") for field in fields[:used])
            except ValueError:
                raise InputError(
                    f"row {length + 1:,} of {path} should be {width} numbers between commas: "
                    f"{line.strip()[:60]!r}; check that the data and its configuration match"
                ) from None
            length += 1
            unended = len(fields) == used and line[-1].isdigit()
            check_values(path, length, len(config.analog))
    table = np.array(numbers).reshape(length, used)
    stored = table[:, 2:]
    mark = 999_999 if config.year == "1991" else 99_999
    # Since 2013 values can be larger, so the mark counts only outside a channel's stated range.
    marks = [config.year < "2013" or channel.highest < mark for channel in config.analog]
    stored[(stored == mark) & marks] = np.nan
    return Rows(table[:, 0], table[:, 1], stored, more, unended)

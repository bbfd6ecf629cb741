"""A COMTRADE record as a whole: its files, its length and its rate."""

import re
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from slidingdft.errors import InputError

from ..companions import companion, decode
from ..limits import MOST_HEADER_BYTES, check_header
from ..recording import Recording
from .config import Config, parse_config
from .data import Rows, read_rows

_SECTION = re.compile(rb"---\s*file type\s*:\s*([a-z]+)", re.IGNORECASE)
# As parts of a sample period, beyond the one tick that time stamps are rounded to.
_MOST_STEP_ERROR = 0.1
_MOST_QUIET_DRIFT = 0.1
_MOST_QUIET_SKEW = 0.01


def read_comtrade(path: Path, count: int | None) -> Recording:
    """Read the first `count` samples of each analog channel, or all of them."""
    if path.suffix.lower() == ".cff":
        with path.open("rb") as file:
            return _read(path, file, _combined_config(path, file), count)
    described, data = companion(path, ".cfg"), companion(path, ".dat")
    if described is None or data is None:
        absent = path.with_suffix(".cfg" if described is None else ".dat")
        raise InputError(f"COMTRADE comes as two files; put {absent.name} beside {path}")
    check_header(described, described.stat().st_size)
    config = parse_config(described, decode(described.read_bytes()))
    with data.open("rb") as file:
        return _read(data, file, config, count)


def _combined_config(path: Path, file: BinaryIO) -> Config:
    """Parse the CFG section of a .cff file, and leave `file` at the start of the data."""
    lines, section, first, number = [], b"", 1, 0
    while section != b"DAT" and (line := file.readline(MOST_HEADER_BYTES)):
        check_header(path, file.tell())
        number += 1
        if heading := _SECTION.search(line):
            section = heading[1].upper()
            first = number + 1 if section == b"CFG" else first
        elif section == b"CFG":
            lines.append(line)
    if section != b"DAT" or not lines:
        absent = "DAT" if lines else "CFG"
        raise InputError(f"{path} has no '--- file type: {absent}' section; copy it again")
    return parse_config(path, decode(b"".join(lines)), first)


def _read(path: Path, file: BinaryIO, config: Config, count: int | None) -> Recording:
    rate, declared = config.rates[0][0], config.rates[-1][1]
    for (_, last), (following, _) in zip(config.rates, config.rates[1:], strict=False):
        if following != rate and (count is None or count > last):
            raise InputError(
                f"the rate of {path} changes from {float(rate):g} to {float(following):g} S/s "
                f"after row {last:,}, and a DFT needs one rate; "
                f"resample it, or read the first part with --samples {last}"
            )
    wanted = min(filter(None, (count, declared)), default=None)
    rows = read_rows(path, file, config, wanted)
    length = len(rows.numbers)
    if not length:
        raise InputError(f"{path} holds no samples; give a file that does")
    _check_numbers(path, rows)
    if declared and length != wanted:
        raise InputError(
            f"{path} is cut short: it holds {length:,} of {declared:,} rows; "
            f"copy it again, or read those with --samples {length}"
        )
    warnings = []
    if rows.more and length == declared:
        warnings.append(f"{path} goes on after the {declared:,} rows that it should have, unread")
    if rows.unended:
        warnings.append(f"row {length:,} of {path} has no line end, so it may be cut short")
    if rate:
        warnings += _disagreement(path, rows.stamps, config.tick, rate)
    else:
        rate, drift = _stamped_rate(path, rows.stamps, config.tick)
        warnings += drift
    skews = [channel.skew for channel in config.analog]
    if (spread := max(skews) - min(skews)) * rate > _MOST_QUIET_SKEW:
        warnings.append(
            f"the channels of {path} are sampled up to {spread * 1e6:.4g} us apart; "
            "their phases are not corrected for that"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        values = rows.stored * [channel.gain for channel in config.analog]
        values += [channel.offset for channel in config.analog]
    return Recording(
        values,
        rate or None,
        f"COMTRADE {config.year}, {config.format}",
        tuple(warnings),
        names=tuple(channel.name for channel in config.analog),
        units=tuple(channel.unit for channel in config.analog),
        physical=True,
        ratios=tuple(channel.ratio for channel in config.analog),
    )


def _check_numbers(path: Path, rows: Rows) -> None:
    """Refuse a gap. Some recorders number nothing, and some count in 16 bits."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(rows.numbers)
    broken = np.flatnonzero((steps != 1) & (steps != 1 - (1 << 16)))
    if steps.any() and len(broken):
        row = int(broken[0]) + 1
        raise InputError(
            f"row {row + 1:,} of {path} has the sample number {rows.numbers[row]:.0f} after "
            f"{rows.numbers[row - 1]:.0f}: there is a gap, or the configuration is another "
            f"record's; export it again, or read the rows before with --samples {row}"
        )


def _stamped_rate(
    path: Path, stamps: NDArray[np.float64], tick: Fraction
) -> tuple[Fraction, list[str]]:
    """Give the mean rate of the time stamps, or 0 if there is only one, and any warning."""
    if len(absent := np.flatnonzero(~np.isfinite(stamps))):
        raise InputError(
            f"row {absent[0] + 1:,} of {path} has no time stamp and the configuration has no "
            "rate; write the rate into the configuration"
        )
    if len(stamps) < 2:
        return Fraction(0), []
    steps = np.diff(stamps)
    usual = float(np.sort(steps)[(len(steps) - 1) // 2])
    if usual * tick <= 0:
        raise InputError(
            f"the time stamps of {path} do not advance and the configuration has no rate; "
            "write the rate into the configuration"
        )
    if len(uneven := np.flatnonzero(np.abs(steps - usual) > 1 + _MOST_STEP_ERROR * usual)):
        row = int(uneven[0]) + 1
        raise InputError(
            f"the time steps of {path} are uneven: row {row + 1:,} comes "
            f"{steps[row - 1] * float(tick):.6g} s after the one before, not "
            f"{usual * float(tick):.6g} s; resample it, or read the rows before "
            f"with --samples {row}"
        )
    mean = Fraction(stamps[-1] - stamps[0]) / len(steps)
    drift = np.abs(stamps - stamps[0] - float(mean) * np.arange(len(stamps)))
    warnings = []
    if drift.max() > 1 + _MOST_QUIET_DRIFT * mean:
        warnings.append(
            f"the rate of {path} wanders, and its mean is used: row {drift.argmax() + 1:,} lies "
            f"{drift.max() / float(mean):.2g} samples from where that puts it"
        )
    return 1 / (mean * tick), warnings


def _disagreement(
    path: Path, stamps: NDArray[np.float64], tick: Fraction, rate: Fraction
) -> list[str]:
    """Warn of time stamps that contradict the stated rate, which the standard prefers."""
    if not np.isfinite(stamps).all() or np.ptp(stamps) * float(tick) == 0:
        return []
    expected = np.arange(len(stamps)) / float(rate)
    error = np.abs((stamps - stamps[0]) * float(tick) - expected)
    # Some writers add up a rounded step, which costs up to a tick in every row.
    allowed = 0.5 / float(rate) + float(tick) * np.arange(1, len(stamps) + 1)
    if not len(wrong := np.flatnonzero(error > allowed)):
        return []
    return [
        f"from row {wrong[0] + 1:,} the time stamps of {path} disagree with its stated "
        f"{float(rate):,.10g} S/s, which is used"
    ]

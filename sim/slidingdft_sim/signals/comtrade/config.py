"""The configuration of a COMTRADE record: its channels, rates and data format."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from slidingdft.errors import InputError

FORMATS = {"ASCII": None, "BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}

_COUNTS = re.compile(r"(\d{1,6}),(\d{1,6}) ?A,(\d{1,6}) ?D", re.IGNORECASE)
_INSTANT = re.compile(r"[\d/. -]*,\d+: ?\d+(?:: ?\d+(?:[.,:](\d*))?)?")
_ANALOG_FIELDS = 13
_EXTREME = 1e15


@dataclass(frozen=True)
class Analog:
    """A channel whose value is ``gain * stored + offset``, and `ratio` times that as a primary."""

    name: str
    unit: str
    gain: float
    offset: float
    ratio: float
    skew: float
    highest: float


@dataclass(frozen=True)
class Config:
    """What the data needs to be read. `rates` holds each rate with its last sample's number."""

    year: str
    analog: tuple[Analog, ...]
    status_count: int
    rates: tuple[tuple[Fraction, int], ...]
    format: str
    tick: Fraction


class _Lines:
    """Hands lines to the parser, and remembers how far it got."""

    def __init__(self, lines: list[str]) -> None:
        self._lines, self.taken = lines, 0

    def readline(self) -> str:
        self.taken += 1
        return self._lines[self.taken - 1] if self.taken <= len(self._lines) else ""


def parse_config(path: Path, text: str, first_line: int = 1) -> Config:
    """Parse the text of a .cfg file, which starts at `first_line` of `path`."""
    import comtrade  # type: ignore[import-untyped]

    written = re.split(r"\r*\n|\r", text.replace("\x1a", "").rstrip())
    places = _places(written)
    lines = [_tidy(written[place]) for place in places]

    def fault(index: int, reason: str) -> InputError:
        if index >= len(places):
            last = first_line + len(written) - 1
            return InputError(f"{path} is cut short after line {last}; copy it again")
        return InputError(
            f"line {first_line + places[index]} of {path} {reason}: "
            f"{written[places[index]][:120]!r}; correct it, or export the record again"
        )

    if len(lines) < 2 or not (counts := _COUNTS.fullmatch(lines[1])):
        raise fault(1, "should count the COMTRADE channels, as in '12,4A,8D'")
    total, analog_count, status_count = map(int, counts.groups())
    if total != analog_count + status_count:
        raise fault(1, "has a total that is not the sum of its two counts")
    if not analog_count:
        raise InputError(f"{path} has only status channels; give a record with analog ones")
    for index in range(2, 2 + analog_count):
        fields = lines[index].split(",") if index < len(lines) else []
        sided = bool(fields) and fields[-1][:1].upper() in ("P", "S")
        if not (len(fields) == _ANALOG_FIELDS if sided else 6 <= len(fields) < _ANALOG_FIELDS):
            raise fault(index, "should be an analog channel, of 13 fields that end in P or S")
        lines[index] = ",".join(fields[:6] + [field or "0" for field in fields[6:]])

    # The parser is strict about the station, the dates and the time zone. None of them matters
    # here, except that nine decimals in a date mean time stamps in nanoseconds.
    year = re.search(r",((?:19|20)\d\d)$", lines[0])
    lines[0] = ",,1999"
    for index in range(2 + total, len(lines)):
        if instant := _INSTANT.fullmatch(lines[index]):
            lines[index] = "01/01/2000,00:00:00." + "0" * len(instant[1] or "0")
    source, parsed = _Lines(lines), comtrade.Cfg(ignore_warnings=True)
    try:
        parsed.read(source)
    except (ValueError, TypeError):
        raise fault(source.taken - 1, "is not what COMTRADE has there") from None

    if parsed.ft.upper() not in FORMATS:
        raise fault(source.taken - 2, f"should be one of {', '.join(FORMATS)}")
    if not (parsed.timemult == 0 or 1 / _EXTREME < parsed.timemult < _EXTREME):
        raise fault(source.taken - 1, "should be the factor of the time stamps")
    if not parsed.sample_rates:
        raise fault(total + 3, "should be the number of sample rates")
    for index, (rate, last) in enumerate(parsed.sample_rates):
        if not (rate == 0 or 1 / _EXTREME < rate < _EXTREME) or last < 0:
            raise fault(total + 4 + index, "should be a sample rate and a number of samples")
    analog = tuple(map(_analog, parsed.analog_channels))
    for index, channel in enumerate(analog):
        if not math.isfinite(channel.gain + channel.offset + channel.ratio + channel.skew):
            raise fault(2 + index, "has a factor that is not a finite number")
    return Config(
        year[1] if year else "1991",
        analog,
        status_count,
        tuple((Fraction(str(rate)), last) for rate, last in parsed.sample_rates),
        parsed.ft.upper(),
        Fraction(str(parsed.time_base)) * Fraction(str(parsed.timemult)),
    )


def _places(written: list[str]) -> list[int]:
    """Give the lines that count. Blank ones do only after the channels, as fields left empty."""
    filled = [place for place, line in enumerate(written) if _tidy(line)]
    if filled and filled[0] and _COUNTS.fullmatch(_tidy(written[filled[0]])):
        filled.insert(0, 0)  # The station has no name.
    if len(filled) < 2 or not (counts := _COUNTS.fullmatch(_tidy(written[filled[1]]))):
        return filled
    filled = filled[: 2 + int(counts[1])]
    return [*filled, *range(filled[-1] + 1, len(written))]


def _tidy(line: str) -> str:
    """Drop the padding, the quotes and the trailing commas that a spreadsheet adds."""
    line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(",", ";"), line)
    return ",".join(field.strip() for field in line.split(",")).rstrip(",")


def _analog(channel: Any) -> Analog:
    secondary = channel.pors.upper().startswith("S") and channel.primary and channel.secondary
    ratio = channel.primary / channel.secondary if secondary else 1.0
    return Analog(
        channel.name, channel.uu, channel.a, channel.b, ratio, channel.skew * 1e-6, channel.cmax
    )

"""Lists of bins and of frequencies."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Context
from fractions import Fraction
from itertools import chain, islice

from ..errors import SpecError
from .values import hertz, integer, items, keyword, number, show, to_json

MAX_BINS = 65536
_EXAMPLES = "5, 2.5 or -3, or a range 20..30 or 20..30:0.5, with commas between"
_PER_OCTAVE = re.compile(r"(.*)/\s*oct(?:ave)?\s*", re.IGNORECASE | re.DOTALL)
# The end of a geometric range is mostly irrational, so it may be off by this much of a step.
_SLACK = 0.1


def parse_bins(flag: str, value: object) -> tuple[Fraction, ...] | None:
    """Parse a list such as ``5,9,20..30,2.5,-3,40..50:0.5``. None stands for all bins."""
    if isinstance(value, str) and keyword(value) == "all":
        return None
    return _collect(flag, value, _bins)


def parse_freqs(flag: str, value: object) -> tuple[Fraction, ...]:
    """Parse a list such as ``697,770,1.2k,2k..3k:100,55..880:12/oct``."""
    return _collect(flag, value, _freqs)


def _collect(
    flag: str, value: object, expand: Callable[[str, object], Iterable[Fraction]]
) -> tuple[Fraction, ...]:
    expanded = chain.from_iterable(expand(flag, item) for item in items(flag, value, MAX_BINS))
    found = tuple(islice(expanded, MAX_BINS + 1))
    _check_count(flag, len(found))
    return found


def _check_count(flag: str, count: int) -> None:
    if count > MAX_BINS:
        raise SpecError(f"{flag} names more than {MAX_BINS} bins; give fewer")


def _split(item: object) -> tuple[str, str, str | None] | None:
    """The two ends and the step of a range, or None if `item` is no range."""
    if not isinstance(item, str) or item.count("..") != 1 or "..." in item:
        return None
    first, rest = item.split("..")
    last, colon, step = rest.partition(":")
    return first, last, step if colon else None


def _bins(flag: str, item: object) -> Iterable[Fraction]:
    if isinstance(item, range):
        return (number(flag, k) for k in item)
    if not (parts := _split(item)):
        return [number(flag, item, _EXAMPLES)]
    first, last = (number(flag, end, _EXAMPLES) for end in parts[:2])
    step = parts[2]
    if step is not None and _PER_OCTAVE.fullmatch(step):
        raise SpecError(f"{flag} takes no steps by the octave; give {show(item)} in Hz to --freqs")
    stride = Fraction(1) if step is None else number(flag, step, "the 0.5 in 20..30:0.5")
    return _linear(flag, item, first, last, stride)


def _freqs(flag: str, item: object) -> Iterable[Fraction]:
    if not (parts := _split(item)):
        return [hertz(flag, item)]
    first, last = (hertz(flag, end) for end in parts[:2])
    if (step := parts[2]) is None:
        raise SpecError(
            f"{flag}: the range {show(item)} needs a step; "
            "write it as in 100..200:10 or 55..880:12/oct"
        )
    if octave := _PER_OCTAVE.fullmatch(step):
        per_octave = integer(f"{flag}: the steps in an octave", octave[1], 1, MAX_BINS)
        return _geometric(flag, item, first, last, per_octave)
    return _linear(flag, item, first, last, hertz(flag, step))


def _linear(
    flag: str, item: object, first: Fraction, last: Fraction, step: Fraction
) -> Iterator[Fraction]:
    """From `first` to `last`. A falling range takes its step with either sign."""
    if step == 0 or (step < 0 and last > first):
        raise SpecError(f"{flag}: the step of {show(item)} must be above 0")
    step = abs(step) if last >= first else -abs(step)
    steps = math.floor((last - first) / step)
    _check_count(flag, steps + 1)
    if (reached := first + steps * step) != last:
        raise SpecError(
            f"{flag}: steps of {show(to_json(abs(step)))} never reach the end of {show(item)}; "
            f"end it at {show(to_json(reached))} or {show(to_json(reached + step))}, "
            "or give another step after a colon"
        )
    return (first + i * step for i in range(steps + 1))


def _geometric(
    flag: str, item: object, first: Fraction, last: Fraction, per_octave: int
) -> Iterator[Fraction]:
    """``first * 2 ** (i / per_octave)``: whole octaves exactly, the rest as the nearest double."""
    if first * last <= 0:
        raise SpecError(f"{flag}: octaves never reach or cross 0 Hz, as {show(item)} asks")
    if min(abs(first), abs(last)) < Fraction(1, 10**15):
        raise SpecError(f"{flag}: {show(item)} comes too close to 0 Hz; stay above 1e-15")
    distance = per_octave * math.log2(last / first)
    steps = round(distance)
    _check_count(flag, abs(steps) + 1)
    if abs(distance - steps) > _SLACK:
        below, above = (first * 2 ** ((math.floor(distance) + i) / per_octave) for i in (0, 1))
        raise SpecError(
            f"{flag}: {per_octave} steps an octave never reach the end of {show(item)}; "
            f"end it at {below:.7g} or {above:.7g}"
        )
    # Decimal arithmetic gives the same digits on every machine, which the C library does not.
    digits, sign = Context(prec=40), 1 if steps >= 0 else -1
    ratio = digits.power(2, digits.divide(sign, per_octave))
    value = digits.divide(first.numerator, first.denominator)
    for i in range(0, steps + sign, sign):
        octaves, rest = divmod(i, per_octave)
        yield number(flag, float(value) if rest else first * Fraction(2) ** octaves)
        value = digits.multiply(value, ratio)


def format_freqs(freqs: Sequence[Fraction]) -> str:
    """Give short text that `parse_freqs` reads back as `freqs`."""
    first, last = freqs[0], freqs[-1]
    if len(freqs) > 2 and first * last > 0 and 2**-60 < last / first < 2**60:
        octaves = abs(math.log2(last / first))
        if octaves and (per_octave := round((len(freqs) - 1) / octaves)) > 1:
            text = f"{to_json(first)}..{to_json(last)}:{per_octave}/oct"
            with suppress(SpecError):
                if parse_freqs("--freqs", text) == tuple(freqs):
                    return text
    return ",".join(str(to_json(freq)) for freq in freqs)


def format_bins(bins: Sequence[Fraction]) -> str:
    """Give short text that `parse_bins` reads back as `bins`."""
    runs: list[list[Fraction]] = []
    for k in bins:
        if runs and k == runs[-1][-1] + 1:
            runs[-1].append(k)
        else:
            runs.append([k])
    return ",".join(
        f"{to_json(run[0])}..{to_json(run[-1])}"
        if len(run) > 2
        else ",".join(str(to_json(k)) for k in run)
        for run in runs
    )

"""Lists of bins and of frequencies."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice

from ..errors import SpecError
from .values import hertz, items, keyword, number, show, to_json

MAX_BINS = 65536
_EXAMPLES = "5, 2.5 or -3, or a range 20..30, with commas between"


def parse_bins(flag: str, value: object) -> tuple[Fraction, ...] | None:
    """Parse a list such as ``5,9,20..30,2.5,-3``. None stands for all bins."""
    if isinstance(value, str) and keyword(value) == "all":
        return None
    expanded = chain.from_iterable(_expand(flag, item) for item in items(flag, value, MAX_BINS))
    bins = tuple(islice(expanded, MAX_BINS + 1))
    if len(bins) > MAX_BINS:
        raise SpecError(f"{flag} names more than {MAX_BINS} bins; give fewer")
    return bins


def _expand(flag: str, item: object) -> Iterator[Fraction]:
    if isinstance(item, range):
        yield from (number(flag, k) for k in item)
    elif isinstance(item, str) and item.count("..") == 1 and "..." not in item:
        first, last = (number(flag, end, _EXAMPLES) for end in item.split(".."))
        if (last - first).denominator != 1:
            raise SpecError(
                f"{flag}: steps of one bin never reach the end of {show(item)}; "
                "put its ends a whole number apart, or list the bins"
            )
        step = 1 if last >= first else -1
        yield from (first + i for i in range(0, int(last - first) + step, step))
    else:
        yield number(flag, item, _EXAMPLES)


def parse_freqs(flag: str, value: object) -> tuple[Fraction, ...]:
    """Parse a list such as ``697,770,1.2k``."""
    entries = items(flag, value, MAX_BINS)
    if any(isinstance(entry, str) and ".." in entry for entry in entries):
        raise SpecError(f"{flag} takes no ranges; list each frequency, or use --bins")
    return tuple(hertz(flag, entry) for entry in entries)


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

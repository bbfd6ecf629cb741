"""The spec's options: what each accepts, TOML files of them, and which source wins."""

import tomllib
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import SpecError
from .bins import MAX_BINS, parse_bins, parse_freqs
from .text import read_text
from .values import between, boolean, choice, hertz, integer, keyword, show, suggestion
from .windows import parse_window

ALGORITHMS = ("modulated", "lyons", "resonator", "damped", "sliding-goertzel", "goertzel", "osdft")
# The time to elaborate a beat grows with the square of its width.
_MOST_BINS_PER_BEAT = 1024


def _rate(flag: str, value: object) -> Fraction:
    rate = hertz(flag, value)
    if rate < Fraction(1, 10**15):
        raise SpecError(f"{flag} must be above 0 Hz, not {show(value)}")
    return rate


def _refresh(flag: str, value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return choice(flag, value, ("auto", "on", "off"))


_PARSERS: dict[str, Callable[[str, Any], Any]] = {
    "size": partial(integer, low=2, high=65536),
    "bins": parse_bins,
    "freqs": parse_freqs,
    "rate": _rate,
    "width": partial(integer, low=2, high=24),
    "complex": boolean,
    "channels": partial(integer, low=1, high=MAX_BINS),
    "algorithm": partial(choice, names=ALGORITHMS),
    "damping": partial(between, low=0, high=1),
    "refresh": _refresh,
    "window": parse_window,
    "phase": partial(choice, names=("window", "newest", "absolute")),
    "output": partial(choice, names=("complex", "power")),
    "hop": partial(integer, low=1, high=2**30),
    "lanes": partial(integer, low=1, high=64),
    "bins_per_beat": partial(integer, low=1, high=_MOST_BINS_PER_BEAT),
    "snr": partial(between, low=0, high=300),
    "coef_width": partial(integer, low=3, high=64),
    "out_width": partial(integer, low=2, high=128),
    "tunable": boolean,
    "initial": lambda flag, value: value,  # Its shape depends on other options, so Spec reads it.
    "inverse": boolean,
}


def flag_of(name: str) -> str:
    """Give an option's spelling on the command line."""
    return "--" + name.replace("_", "-")


def parse_option(name: str, value: object) -> Any:
    """Check one option by itself, and give its value in the form that `Spec` stores."""
    if name not in _PARSERS:
        raise SpecError(
            f"{show(name)} is not a spec option{suggestion(name.lower(), _PARSERS)}; "
            f"the options are {', '.join(_PARSERS)}"
        )
    return None if value is None else _PARSERS[name](flag_of(name), value)


def merge(*layers: Mapping[str, Any]) -> dict[str, Any]:
    """Lay sets of options over each other, the last on top.

    ``bins`` and ``freqs`` are two ways to say one thing, so giving either hides both below it.
    """
    merged: dict[str, Any] = {}
    for layer in layers:
        if layer.get("bins") is not None or layer.get("freqs") is not None:
            merged |= {"bins": None, "freqs": None}
        merged |= layer
    return merged


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    """Read the options in a TOML file. A file name for ``initial`` is relative to its folder."""
    path = Path(path)
    text = read_text(path, "a TOML file of spec options")
    if not text.strip():
        raise SpecError(f"{path} is empty; write lines such as size = 256, or leave the file out")
    try:
        table = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as failure:
        raise SpecError(
            f"{path} is not valid TOML: {failure}; "
            'write lines such as size = 256 and window = "hann", with text in straight quotes'
        ) from None
    options: dict[str, Any] = {}
    for key, value in table.items():
        name = keyword(key).replace("-", "_")
        if isinstance(value, dict):
            raise SpecError(f"{path}: {show(key)} is a table; put every option at the top level")
        if name in options:
            raise SpecError(f"{path} gives {name} twice; remove one")
        try:
            parse_option(name, value)
        except SpecError as failure:
            raise SpecError(f"{path}: {failure}") from None
        options[name] = value
    if isinstance(options.get("initial"), str):
        options["initial"] = path.parent / options["initial"]
    return options

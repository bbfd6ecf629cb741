"""Spec files."""

import tomllib
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import SpecError
from .options import parse_option
from .text import read_text
from .values import keyword, show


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

"""A script's command line: its help, the names that it is given, its output and its failures."""

import argparse
import subprocess
import sys
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import wraps
from pathlib import Path
from typing import ParamSpec

from slidingdft.errors import CheckError, InputError
from slidingdft.spec.options import flag_of

ROOT = Path(__file__).resolve().parents[2]

_P = ParamSpec("_P")


def make_parser(doc: str | None) -> argparse.ArgumentParser:
    """Make a parser whose help is the script's docstring."""
    return argparse.ArgumentParser(
        description=doc, formatter_class=argparse.RawDescriptionHelpFormatter
    )


def choose(names: Sequence[str], known: Collection[str], noun: str) -> list[str]:
    """Give each of the names once, or all that are known if there are none."""
    for name in names:
        if name not in known:
            raise InputError(f"unknown {noun} {name!r}; choose from {', '.join(known)}")
    return list(dict.fromkeys(names or known))


def flags(options: Mapping[str, object]) -> str:
    """Write a spec's options as ``sdft`` takes them."""
    return " ".join(flag_of(k) + ("" if v is True else f" {v}") for k, v in options.items())


def reports_failures(main: Callable[_P, int]) -> Callable[_P, int]:
    """Make a failure a line of text and an exit status: 1 for a check, 2 for bad input."""

    @wraps(main)
    def reporting(*arguments: _P.args, **keywords: _P.kwargs) -> int:
        try:
            return main(*arguments, **keywords)
        except (InputError, CheckError, OSError) as failure:
            note(f"error: {failure}")
            return 1 if isinstance(failure, CheckError) else 2

    return reporting


def run_in(folder: Path, commands: Iterable[Sequence[str]]) -> str:
    """Run programs one after another, and give what the last one printed."""
    printed = ""
    for command in commands:
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        if result.returncode:
            raise CheckError(f"{command[0]} failed: {result.stderr[-2000:]}")
        printed = result.stdout
    return printed


def note(text: str) -> None:
    """Say something apart from the results."""
    print(text, file=sys.stderr, flush=True)


def print_headings(*headings: str) -> None:
    """Start a Markdown table."""
    print_row(*headings)
    print("|---" * len(headings) + "|", flush=True)


def print_row(*cells: str, remark: str = "") -> None:
    """Print a row of a Markdown table. A remark stands after its last cell."""
    print(f"| {' | '.join(cells)} | {remark}".rstrip(), flush=True)

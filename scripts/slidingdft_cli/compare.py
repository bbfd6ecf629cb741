"""``sdft compare``."""

import json
from typing import Annotated, Any

import typer

from . import console

_SIZES = "N, a power of two from 8 to 256. May be repeated. [default: 16 and 32]"


def compare(
    sizes: Annotated[list[int] | None, typer.Option("--size", metavar="N", help=_SIZES)] = None,
    samples: Annotated[
        int, typer.Option(min=0, metavar="COUNT", help="Samples before the error is measured.")
    ] = 10**6,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="Seeds the noise.")] = 1,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Measure the floating-point algorithms against their papers."""
    from slidingdft_sim.reference.base import check_size

    sizes = list(dict.fromkeys(sizes or [16, 32]))
    for size in sizes:
        check_size(size)
    results = [
        {"size": size, "all_bins": _all_bins(size, samples, seed), "single_bin": _single_bin(size)}
        for size in sizes
    ]
    if as_json:
        console.say(json.dumps({"samples": samples, "seed": seed, "sizes": results}, indent=2))
        return
    console.say("Real multiplications / additions, and the error summed over the bins.")
    console.say("Park: his tables II and IV (2017). J&L: Jacobsen and Lyons' table 2 (2003).")
    for result in results:
        _show(
            f"N = {result['size']}, all bins, each complex sample; error after {samples:,}",
            ["Operations", "Park", "Error", "Park"],
            result["all_bins"],
        )
        _show(
            f"N = {result['size']}, one bin, real samples",
            ["First result", "J&L", "Next result", "J&L"],
            result["single_bin"],
        )


def _all_bins(size: int, samples: int, seed: int) -> dict[str, dict[str, Any]]:
    from slidingdft_sim.reference import experiment, published

    errors = published.PARK_ERRORS.get(size, {}) if samples == published.PARK_SAMPLES else {}
    rows = {}
    for name, algorithm in experiment.ALL_BINS.items():
        with console.progress(f"{name}, N = {size}", samples) as update:
            rows[name] = {
                "operations": experiment.count_operations(algorithm, size),
                "published_operations": published.park_operations(size).get(name),
                "error": experiment.mean_error(algorithm(size), samples, seed, update),
                "published_error": errors.get(name),
            }
    return rows


def _single_bin(size: int) -> dict[str, dict[str, Any]]:
    from slidingdft_sim.reference import experiment, published

    rows = {}
    for name, algorithm in experiment.SINGLE_BIN.items():
        ours = experiment.count_single_bin(algorithm, size)
        theirs = published.jacobsen_lyons_operations(size)[name]
        rows[name] = {
            "first": ours[0],
            "published_first": theirs[0],
            "next": ours[1],
            "published_next": theirs[1],
        }
    return rows


def _show(title: str, headings: list[str], rows: Any) -> None:
    lines = [["", *headings], *([name, *map(_cell, row.values())] for name, row in rows.items())]
    console.say(f"\n{title}")
    for name, *cells in lines:
        console.say(f"{name:16}" + "".join(f"{cell:>14}" for cell in cells))


def _cell(value: tuple[float, float] | float | None) -> str:
    if isinstance(value, tuple):
        return " / ".join(f"{count:g}" for count in value)
    return "-" if value is None else f"{value:.2e}"

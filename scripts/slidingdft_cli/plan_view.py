"""The answer of ``sdft plan``, in words."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

_MOST_LISTED = 12
_HEADINGS = (
    *("Algorithm", "Lanes", "Clocks", "Up to S/s", "Keeps up", "State", "Coef", "DSP"),
    *("RAM bits", "ROM bits", "Latency us", "SNR dB"),
)


def text(answer: dict[str, Any]) -> str:
    """Lay out what ``--json`` would print."""
    return "\n".join([*_summary(answer), "", *_table(answer), *_notes(answer)])


def _summary(answer: dict[str, Any]) -> Iterator[str]:
    spec, rate = answer["spec"], answer["rate"]
    pace = f"{rate:,.10g} S/s" if rate else "no --rate given"
    window = f", a window of {spec['size'] / rate * 1e3:.4g} ms" if rate else ""
    yield f"Clock      {answer['clock'] / 1e6:g} MHz; {pace}{window}"
    yield f"Bins       {len(answer['bins'])}: {_listed(answer['bins'])}"
    if rate:
        yield f"In Hz      {_listed(answer['freqs'])}"
    yield f"Output     fields of {answer['output_bits']} bits, scale {answer['scale']:.8g}"

    size = "sqrt(power)" if spec["output"] == "power" else "|re + j im|"
    factors = list(zip(answer["to_amplitude"], answer["to_rms"], strict=True))
    for number, (pair, _) in enumerate(Counter(factors).most_common()):
        where = [k for k, own in zip(answer["bins"], factors, strict=True) if own == pair]
        which = f"           at bin {_listed(where)}:" if number else "Amplitude  in input LSBs,"
        yield f"{which} {size} x {pair[0]:.8g}; RMS x {pair[1]:.8g}"


def _table(answer: dict[str, Any]) -> Iterator[str]:
    rows = [_HEADINGS, *(_row(one, answer) for one in answer["algorithms"] if "refused" not in one)]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        yield "  ".join([name.ljust(first), *map(str.rjust, cells, widths)])


def _row(one: dict[str, Any], answer: dict[str, Any]) -> tuple[str, ...]:
    return (
        one["algorithm"],
        str(one["lanes"]),
        f"{one['cycles_per_sample']:g}",
        f"{int(one['max_rate']):,}",
        {True: "yes", False: "no", None: "-"}[one["keeps_up"]],
        *(str(one[key]) for key in ("state_bits", "coefficient_bits", "multipliers")),
        *(f"{one[key]:,}" for key in ("ram_bits", "rom_bits")),
        f"{one['latency_cycles'] / answer['clock'] * 1e6:.3g}",
        f"{int(one['snr'] * 10) / 10:.1f}",
    )


def _notes(answer: dict[str, Any]) -> Iterator[str]:
    for one in answer["algorithms"]:
        name = one["algorithm"]
        if "refused" in one:
            yield f"{name} is refused: {one['refused']}."
            continue
        if one["hop"] != answer["hop"]:
            yield f"{name} has a hop of {one['hop']}."
        if one["keeps_up"] is False:
            mhz = answer["clock"] * answer["rate"] / one["max_rate"] / 1e6
            yield f"{name}: no number of lanes keeps up; as shown, it needs {mhz:,.1f} MHz."
        if one["lifetime"]:
            time = f" ({one['lifetime'] / answer['rate']:.3g} s)" if answer["rate"] else ""
            yield f"{name} may lose its accuracy after {one['lifetime']:,} samples{time}."


def _listed(values: Sequence[float]) -> str:
    words = [f"{value:.10g}" for value in values]
    return ", ".join(words if len(words) <= _MOST_LISTED else [*words[:4], "...", *words[-2:]])

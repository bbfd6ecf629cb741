"""The start of a run as a VCD file, and a GTKWave view of it."""

import io
import math
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from amaranth import Value
from numpy.typing import ArrayLike, NDArray
from vcd import VCDWriter
from vcd.gtkw import GTKWSave

from slidingdft.errors import InputError
from slidingdft.files import write_all
from slidingdft.gateware import Core
from slidingdft.plan import Plan
from slidingdft.spec import Spec

from .beats import pack_samples
from .bench import open_bench
from .frames import as_samples
from .results.paths import WAVEFORM_SUFFIXES, check_suffix

MOST_CLOCKS = 1_000_000
_MOST_BY_DEFAULT = 50_000
_MOST_LANES = 8
_PERIOD_NS = 10
_TOP = "sdft"


class Waveform(NamedTuple):
    """How much of a run a waveform shows."""

    clocks: int
    samples: int
    frames: int


def check_clocks(clocks: int | None) -> None:
    """Refuse a length that is out of bounds."""
    if clocks is not None and not 1 <= clocks <= MOST_CLOCKS:
        raise InputError(f"--vcd-clocks must be from 1 to {MOST_CLOCKS:,}, not {clocks}")


def write_waveform(
    spec: Spec | Plan,
    samples: ArrayLike,
    path: str | PathLike[str],
    *,
    clocks: int | None = None,
    engine: str = "auto",
) -> Waveform:
    """Write the first clocks of a run to a ``.vcd`` file, with a ``.gtkw`` file beside it.

    Parameters
    ----------
    spec
        The core, as a spec or a plan.
    samples
        Its input, as for ``process``.
    clocks
        The most to write. By default, enough to fill the window and give two more frames, but no
        more than 50,000.
    engine
        ``"auto"``, ``"cxxrtl"`` or ``"amaranth"``.
    """
    path, plan = Path(path), Plan.of(spec)
    check_suffix(path, WAVEFORM_SUFFIXES)
    check_clocks(clocks)
    core, channels = Core(plan), plan.spec.channels

    def duration(count: int) -> int:
        return math.ceil(count * channels * core.cycles_per_sample) + 2 * core.latency_cycles

    if clocks is None:
        clocks = min(max(1000, duration(plan.spec.size + 2 * plan.hop)), _MOST_BY_DEFAULT)
    values = as_samples(plan, samples)[:clocks]
    clocks = min(clocks, 2 * duration(len(values)))
    probes = _probes(core)
    beats = min(clocks, len(values) // plan.hop * channels * plan.beats_per_frame)
    bench = open_bench(core, engine, probes=probes)
    traffic = bench.stream(pack_samples(plan, values), beats, clocks=clocks, watch=probes)
    traces = traffic.watched
    # The bench puts noise on an idle input, which would only distract.
    offered = np.maximum.accumulate(np.arange(clocks) * traces["input.valid"])
    for name in traces.keys() & {"input.sample", "input.re", "input.im"}:
        traces[name] = traces[name][offered]
    first_beat = int(traffic.received[0]) if len(traffic.received) else 0
    view = _view(path.name, probes, max(0, first_beat - core.latency_cycles - 4))
    write_all({path: _dump(probes, traces, clocks), path.with_suffix(".gtkw"): view})
    frames = len(traffic.received) // (channels * plan.beats_per_frame)
    return Waveform(clocks, len(traffic.sent) // channels, frames)


def _probes(core: Core) -> dict[str, Value]:
    """Name what to show as ``scope.signal``, in the order in which data flows."""
    plan, sample, beat = core.plan, core.i.payload, core.o.payload
    probes: dict[str, Any] = {"input.valid": core.i.valid, "input.ready": core.i.ready}
    if plan.spec.complex:
        probes |= {"input.re": sample.re, "input.im": sample.im}
    else:
        probes["input.sample"] = sample
    for name, probe in core.probes.items():
        probes[name.replace("_", ".", 1) if "_" in name else f"core.{name}"] = probe
    probes |= {"output.valid": core.o.valid, "output.ready": core.o.ready}
    for lane in range(min(plan.bins_per_beat, _MOST_LANES)):
        for name in plan.output.fields:
            label = name if plan.bins_per_beat == 1 else f"{name}_{lane}"
            probes[f"output.{label}"] = beat.bins[lane][name]
    probes |= {f"output.{name}": beat[name] for name in ("last", "full", "channel", "settling")}
    return {name: Value.cast(probe) for name, probe in probes.items() if len(Value.cast(probe))}


def _dump(probes: dict[str, Value], traces: dict[str, NDArray[Any]], clocks: int) -> str:
    text = io.StringIO()
    with VCDWriter(text, timescale="1 ns", date="", version="slidingdft") as writer:
        clock = writer.register_var(_TOP, "clk", "wire", size=1)
        changes: list[list[tuple[Any, int]]] = [[] for _ in range(clocks)]
        for name, probe in probes.items():
            scope, label = name.split(".")
            variable = writer.register_var((_TOP, scope), label, "wire", size=len(probe))
            trace = traces[name]
            for moment in [0, *(np.flatnonzero(trace[1:] != trace[:-1]) + 1).tolist()]:
                changes[moment].append((variable, int(trace[moment]) % (1 << len(probe))))
        for moment, changed in enumerate(changes):
            for variable, value in [(clock, 1), *changed]:
                writer.change(variable, moment * _PERIOD_NS, value)
            writer.change(clock, moment * _PERIOD_NS + _PERIOD_NS // 2, 0)
    return text.getvalue()


def _view(dump: str, probes: dict[str, Value], first_clock: int) -> str:
    text = io.StringIO()
    view = GTKWSave(text)
    if dump.isprintable() and '"' not in dump:  # The format has no way to quote.
        view.dumpfile(dump, abspath=False)
    view.timestart(first_clock * _PERIOD_NS)
    view.zoom_markers(zoom=-6.0)
    view.treeopen(_TOP)
    view.trace(f"{_TOP}.clk", datafmt="bin")
    for scope in dict.fromkeys(name.split(".")[0] for name in probes):
        with view.group(scope):
            for name, probe in probes.items():
                if name.startswith(f"{scope}."):
                    bits = f"[{len(probe) - 1}:0]" if len(probe) > 1 else ""
                    style = "signed" if probe.shape().signed else "dec"
                    view.trace(f"{_TOP}.{name}{bits}", datafmt=style)
    return text.getvalue()

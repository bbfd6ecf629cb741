# amaranth: UnusedElaboratable=no
"""The first levels of the FFT, which take only adders and keep pace with the samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from amaranth.hdl import Value

from slidingdft.gateware.lib.arithmetic import Arithmetic, Complex, Sum
from slidingdft.gateware.lib.comb import Comb
from slidingdft.gateware.lib.layouts import parts
from slidingdft.gateware.lib.pipeline import Wire, numbered
from slidingdft.plan.engines.fft.tree import Level
from slidingdft.plan.streams import Samples


def first_operands(
    pipe: Arithmetic, samples: Samples, level: Level, arrives: Wire, sample: Any
) -> list[Complex]:
    """The word that each node of `level` reads, for a `sample` that `arrives` at time 0."""
    taps = _taps(pipe, samples, level.points // 2, arrives, sample)
    sums: dict[tuple[int, int, int], Complex] = {}

    def dft(first: int, stride: int, k: int) -> Complex:
        """Bin k of the taps from `first` on that lie `stride` apart, which are four at most."""
        points = len(taps) // stride
        if points == 1:
            return taps[first]
        key = first, stride, k % points
        if key not in sums:
            even, odd = (dft(start, 2 * stride, k) for start in (first, first + stride))
            re, im = map(Sum.of, odd)
            for _ in range(4 * k // points % 4):
                re, im = im, re * -1
            terms = Sum.of(even[0]) + re, Sum.of(even[1]) + im
            sums[key] = pipe.totals(f"from_tap{first}_bin{k % points}_of{points}", terms)
        return sums[key]

    return [
        dft(0, 1, k) if k or samples.complex else (dft(0, 2, 0)[0], dft(1, 2, 0)[0])
        for k in level.bins.tolist()
    ]


def _taps(
    pipe: Arithmetic, samples: Samples, count: int, arrives: Wire, sample: Any
) -> Sequence[Complex]:
    """The sample and those that came whole fractions of a window before it, the oldest first."""
    apart, taps = samples.size // count, [parts(sample, "sample")]
    for number in range(count - 1):
        initial = None if samples.initial is None else np.split(samples.initial, count)[~number]
        pipe.m.submodules[numbered("line", number, count - 1)] = line = Comb(
            apart,
            samples.width,
            complex=samples.complex,
            channels=samples.channels,
            initial=initial,
        )
        pipe.drive(line.i.valid, arrives, number * line.latency)
        pipe.m.d.comb += [Value.cast(line.i.payload).eq(sample), line.o.ready.eq(1)]
        sample = line.o.payload.old
        taps.insert(0, parts(sample, f"tap{count - 2 - number}", (number + 1) * line.latency))
    return taps

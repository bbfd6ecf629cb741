"""What a core expects of an engine."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import stream
from amaranth.lib.wiring import In, Out

from slidingdft.plan.engines import EnginePlan

from ..lib.layouts import input_shape, tune_port
from ..lib.pipeline import Pipelined
from ..lib.rows import gives_rows, row_stream
from ..lib.timeshare import Timeshare


class Engine(Pipelined):
    """Turns samples into rows of bins, as the job in its plan says.

    A subclass builds its logic into ``self._module`` when it is made, and sets the attributes.
    Unless the output holds it up, it gives the rows of a frame in consecutive ticks.

    Members
    -------
    i : In(stream)
        Beats of samples, channel 0 first.
    o : Out(stream that is always ready)
        The rows of each frame.
    almost_full : In(1)
        The receiver of `o` can take only the rows that are under way, so no other may set out.
    tune : In(stream)
        Only if the job has tuning: as for `Core`.

    Attributes
    ----------
    period : int or float
        Mean clocks for each input beat.
    jitter : int
        The most clocks by which a frame is late, if the samples come more slowly than that.
    latency : int
        Clocks from an idle engine taking a sample to the first row of its frame.
    in_flight : int
        Clocks from a row setting out to its arrival on `o`.
    multipliers : int
    timeshare : Timeshare or None
        Its multipliers, if the job's rows are more than a clock apart. An engine that leaves this
        out cannot be built with such an interval.
    probes : dict of Value
        What it adds to `Core.probes`.
    """

    i: stream.Interface
    o: stream.Interface
    almost_full: Signal
    tune: stream.Interface
    period: float
    jitter = 0
    in_flight: int
    timeshare: Timeshare | None = None

    def __init__(self, plan: EnginePlan) -> None:
        job = plan.job
        super().__init__(
            {
                "i": In(stream.Signature(input_shape(job.samples))),
                "o": Out(row_stream(job.rows)),
                "almost_full": In(1),
                **tune_port(job.tuning),
            }
        )
        gives_rows(self.o)
        self.probes: dict[str, Any] = {}

    def periods(self) -> Iterator[tuple[int, float]]:
        """If it works frame by frame: the least `period` of its lanes, and of more that help."""
        raise NotImplementedError


def input_register(m: Module, port: stream.Interface, taken: Value) -> tuple[Signal, Any]:
    """Hold each sample of `port`, from a clock after it comes until it is `taken`.

    Gives whether a sample is held, and the sample.
    """
    holding = Signal()
    held = Signal.like(port.payload, name="held", reset_less=True)
    m.d.comb += port.ready.eq(~holding | taken)
    with m.If(port.ready):
        m.d.sync += [holding.eq(port.valid), held.eq(port.payload)]
    return holding, held

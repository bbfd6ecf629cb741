"""The gateware of the example engine."""

from amaranth import Signal

from slidingdft.gateware.engines.base import Engine, input_register
from slidingdft.gateware.engines.framing import emit_rows
from slidingdft.gateware.engines.sequencer import Sequencer
from slidingdft.gateware.lib.arithmetic import Arithmetic, Sum
from slidingdft.gateware.lib.pipeline import Wire


class TinyEngine(Engine):
    """Sums the last four samples afresh for each slot."""

    def __init__(self, plan):
        super().__init__(plan)
        job, pipe = plan.job, Arithmetic(plan.job.target)
        self._module, self.period = pipe.m, job.slots.ticks
        m, slots = pipe.m, job.slots
        m.submodules.sequencer = sequencer = Sequencer(job, self.period)
        holding, held = input_register(m, self.i, sequencer.taken)
        m.d.comb += [sequencer.sample.eq(holding), sequencer.almost_full.eq(self.almost_full)]

        window = [*(Signal(held.shape(), name=f"x{n}") for n in range(3)), held]
        with m.If(sequencer.next_sample):
            m.d.sync += [window[n].eq(window[n + 1]) for n in range(3)]
        now, results = sequencer.wires(), []
        for lane in range(slots.lanes):
            bins = [turn * 4 // slots.modulus for turn in slots.turns[lane :: slots.lanes]]
            sums = [Sum(), Sum()]
            for n, x in enumerate(window):
                for part, circle in enumerate([(1, 0, -1, 0), (0, -1, 0, 1)]):
                    column = [circle[k * n % 4] for k in bins]
                    [twiddle] = pipe.lookup("twiddle", now["tick"], column)
                    sums[part] += pipe.product(Wire(x), twiddle)
            results.append(pipe.totals(f"slot{lane}", sums, plan.state.bits))

        emit = pipe.both("emit", Wire(sequencer.go, control=True), now["emit"])
        tick = {"index": now["tick"], "emit": emit, "now": now, "period": self.period}
        self.in_flight = emit_rows(pipe, job, self.o, results, plan.state, **tick)
        self.latency = 1 + self.in_flight


GATEWARE = TinyEngine

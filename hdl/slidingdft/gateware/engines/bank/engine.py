# amaranth: UnusedElaboratable=no
"""The bank behind its comb, as an engine."""

from amaranth.hdl import Module
from amaranth.lib import wiring

from slidingdft.gateware.lib.comb import Comb, suits_spram
from slidingdft.plan.engines import Job
from slidingdft.plan.engines.bank import BankPlan

from ..base import Engine, input_register
from ..tuning import hold_back
from .bank import Bank


class BankEngine(Engine):
    """The engine: a bank of running sums, behind a comb if samples must leave them again."""

    def __init__(self, plan: BankPlan) -> None:
        super().__init__(plan)
        self._module = m = Module()
        bank = Bank(plan)
        if plan.sliding and not plan.tapped:
            ahead = self._through_comb(plan.job, bank)
        else:
            holding, held = input_register(m, self.i, bank.i.ready)
            m.d.comb += [bank.i.valid.eq(holding), bank.i.payload.new.eq(held)]
            ahead = 1
        m.submodules.bank = bank
        wiring.connect(m, bank.o, wiring.flipped(self.o))
        m.d.comb += bank.room.eq(~self.almost_full)

        self.period, self.in_flight, self.multipliers = bank.period, bank.latency, bank.multipliers
        self.latency = ahead + plan.schedule.spares * plan.job.rows.interval + bank.latency
        self.timeshare = bank.timeshare
        self.probes |= bank.probes

    def _through_comb(self, job: Job, bank: Bank) -> int:
        """Bring the samples to `bank` through a comb, and give the clocks that this takes."""
        m, samples = self._module, job.samples
        m.submodules.comb = comb = Comb(
            samples.size,
            samples.width,
            complex=samples.complex,
            channels=samples.channels,
            initial=samples.initial,
            half_rate=bank.period > 1,
            single_port=suits_spram(samples, job.target, bank.period),
        )
        wiring.connect(m, wiring.flipped(self.i), comb.i)
        wiring.connect(m, comb.o, bank.i)
        if job.tuning:
            wiring.connect(m, wiring.flipped(self.tune), bank.tune)
            hold_back(m, self.i, comb.i, samples.channels, bank.tuning)
        self.probes |= {f"comb_{tap}": comb.o.payload[tap] for tap in ("new", "old", "diff")}
        return comb.latency

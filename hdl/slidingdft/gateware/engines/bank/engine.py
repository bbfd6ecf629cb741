# amaranth: UnusedElaboratable=no
"""The bank behind its comb, as an engine."""

from typing import Any

from amaranth.hdl import Const, Value
from amaranth.lib import wiring

from slidingdft.gateware.lib.counter import count
from slidingdft.plan.engines.bank import BankPlan

from ..base import Engine
from .bank import Bank
from .comb import Comb, suits_spram


class BankEngine(Engine):
    """Brings the samples to a bank, through a comb if it needs one."""

    def __init__(self, plan: BankPlan, core: Any) -> None:
        m, samples, bank = core._module, plan.job.samples, Bank(plan)
        sample = self._adopt(core, bank)
        self.latency = plan.schedule.spares + bank.latency
        if not plan.sliding:
            self.latency += self._hold(m, core.i, sample, bank)
            return
        m.submodules.comb = comb = Comb(
            samples.size,
            samples.width,
            complex=samples.complex,
            channels=samples.channels,
            initial=samples.initial,
            single_port=suits_spram(samples, plan.job.target, bank.period),
        )
        is_open: Value = Const(1)
        if plan.job.tuning:
            wiring.connect(m, wiring.flipped(core.tune), bank.tune)
            channel, _ = count(m, "entering", samples.channels, core.i.valid & core.i.ready)
            is_open = ~bank.tuning | channel.any()
        m.d.comb += [
            comb.i.payload.eq(sample),
            comb.i.valid.eq(core.i.valid & is_open),
            core.i.ready.eq(comb.i.ready & is_open),
        ]
        wiring.connect(m, comb.o, bank.i)
        taps = {f"comb_{name}": comb.o.payload[name] for name in ("new", "old", "diff")}
        self.probes = taps | self.probes
        self.latency += comb.latency

"""What each tick of a bank does with the state, with refresh and without."""

from dataclasses import dataclass

from amaranth.hdl import Module, Mux, Shape, Signal, Value

from slidingdft.gateware.lib.pipeline import ZERO, Pipeline, Wire
from slidingdft.plan.engines.bank.schedule import Schedule


@dataclass(frozen=True)
class Tick:
    """What a tick does with the state."""

    index: Wire  # Of the slots whose frequencies it works on.
    main: Wire  # It updates those slots; it is neither spare nor idle.
    read_at: Wire
    write: Wire
    fresh: Wire  # It starts from blank state: the initial one, or zero.
    old: Wire  # x[n-N], or zero where the state never saw that sample.
    retuned: Wire = ZERO  # It starts from zero even if there is an initial state.


def plain_tick(now: dict[str, Wire], working: Wire, old: Wire, sliding: bool) -> Tick:
    """The tick of a bank without spares. One that does not slide starts again in each round."""
    fresh = now["first" if sliding else "opening"]
    return Tick(now["tick"], working, now["address"], working, fresh, old)


def refreshing_tick(
    pipe: Pipeline,
    schedule: Schedule,
    now: dict[str, Wire],
    working: Wire,
    old: Wire,
    next_sample: Value,
) -> Tick:
    """The tick of a bank with spares.

    A spare tick runs the recursion of a tick of slots from zero, without the old samples. On the
    N-th sample those slots carry on from the spare's state in place of their own.
    """
    step, spares, tick, address = pipe.step, schedule.spares, now["tick"], now["address"]
    indices, addresses = Shape.cast(range(schedule.ticks)), address.value.shape()
    served = Wire(_served(pipe.m, schedule, next_sample & now["closing"].value))

    spare = step("is_spare", lambda t: t < spares, tick)
    own = step("own_index", lambda t: t - spares, tick, shape=indices)
    other = step("served_index", lambda t, s: t + s, tick, served, shape=indices)
    # From a served tick to its spare is this far back in the memory.
    back = step("back_to_spare", lambda s: s + spares, served)
    handover = step(
        "handover",
        lambda closing, t, back: closing & (t >= back) & (t < back + spares),
        now["closing"],
        tick,
        back,
    )
    of_spare = step("spare_address", lambda a, back: a - back, address, back, shape=addresses)
    return Tick(
        index=step("index", Mux, spare, other, own),
        main=step("main", lambda on, spare: on & ~spare, working, spare),
        read_at=step("read_at", Mux, handover, of_spare, address),
        # The served tick reads the spare's state from before the round's last sample.
        write=step("write", lambda on, s, c: on & ~(s & c), working, spare, now["closing"]),
        fresh=step("fresh", Mux, spare, now["opening"], now["first"]),
        old=step(
            "seen_old", lambda spare, handover, x: Mux(spare | handover, 0, x), spare, handover, old
        ),
    )


def _served(m: Module, schedule: Schedule, next_round: Value) -> Signal:
    """The first tick of slots that the spares rebuild in this round of N samples."""
    spares, final = schedule.spares, schedule.served[-1]
    served = Signal(range(schedule.ticks))
    # A round is long, so where the spares go next has a clock of its own.
    served_next = Signal(served.shape(), reset_less=True)
    with m.If(served >= final):
        m.d.sync += served_next.eq(0)
    with m.Elif(served >= max(final - spares, 0)):
        m.d.sync += served_next.eq(final)
    with m.Else():
        m.d.sync += served_next.eq(served + spares)
    with m.If(next_round):
        m.d.sync += served.eq(served_next)
    return served

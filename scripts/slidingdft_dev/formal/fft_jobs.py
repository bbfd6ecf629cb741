"""The jobs of a sliding FFT, counted afresh from their samples to their rows."""

from collections.abc import Iterable
from itertools import accumulate
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from slidingdft.gateware import Core
from slidingdft.plan.engines.fft import FftPlan
from slidingdft.plan.engines.fft.timetable import Timetable

from .harness import Harness, pick
from .parts import watch_phases

JOB_BITS = 4
"""Jobs are told apart by so many bits. A count has one more, which stays set once it is set."""
_PERIOD = 1 << JOB_BITS


class Progress:
    """How far the lanes have come.

    Attributes
    ----------
    went : Value
        A tick set out in the clock before.
    at : Value
        The ticks of the round that have set out, or 0 between rounds.
    begun : Value
        The count of the jobs that have begun.
    valid : Value
        For each lag, whether the latest round has a job.
    jobs : list of Value
        For each lag, the number of that job, or else of the next to come.
    """

    def __init__(self, h: Harness, timetable: Timetable, state: Value) -> None:
        self._h, self._ticks, self.state = h, timetable.ticks, state
        self.went, self.begun = state[0], state[1 : JOB_BITS + 2]
        self.valid = state[JOB_BITS + 2 :][: timetable.lag + 1]
        self.at = state[JOB_BITS + 3 + timetable.lag :]
        self.jobs = [
            h.wire(self.begun - sum(self.valid[: lag + 1])) for lag in range(len(self.valid))
        ]
        starts = accumulate((turn.ticks for turn in timetable.turns), initial=0)
        self._places = {
            turn.number: (start, turn.lag)
            for start, turn in zip(starts, timetable.turns, strict=False)
        }

    def done(self, number: int, tick: int) -> Value:
        """The count of the jobs that have had a tick of a pass."""
        start, lag = self._places[number]
        passed = (self.at == 0) | (self.at > start + tick)
        return self._h.wire(self.jobs[lag] + (self.valid[lag] & passed))

    def latest(self, number: int, tick: int) -> tuple[Value, Value]:
        """Whether this tick of a pass set out in the clock before, and for which job."""
        start, lag = self._places[number]
        is_it = self.went & self.valid[lag] & (self.at == (start + tick + 1) % self._ticks)
        return self._h.wire(is_it), self.jobs[lag]


class Jobs:
    """Counts a core's samples, ticks and rows, and claims that its flow control agrees with them.

    The channels must be a power of two, so that a job's number is its frame beside its channel.

    Attributes
    ----------
    beat : Value
        The beats of the present hop that have come.
    frame : Value
        The count of the hops that are over.
    row, emptied : Value
        The rows of the present frame that have set out, and the count of the frames before it.
    frames : Value
        The buffers that are full.
    arrives, leaves : Value
        A sample comes; a row sets out.
    entered, written : int
        The times at which a sample is written to the inbox, and at which a tick's results are.
    """

    def __init__(self, h: Harness, core: Core) -> None:
        plan = core.plan.engine
        assert isinstance(plan, FftPlan)
        self.h, self.plan, self.engine = h, plan, h.part("engine")
        self.rounds, self.timetable = h.part("engine.rounds"), self.engine.timetable
        self.passes, self.written = self.engine._program.passes, self.engine._written
        self.channels, self.hop = plan.job.samples.channels, plan.job.hop
        self.channel_bits = self.channels.bit_length() - 1
        self.arrives, self.leaves = h.wire(core.i.valid & core.i.ready), h["engine.outbox.go"]
        self.entered = h.clocks(core.i.valid, self.rounds.waiting) - 1

        self.beat, hop_ends = self._cycle(self.hop * self.channels, self.arrives)
        self.frame = self._count(JOB_BITS - self.channel_bits, hop_ends)
        self.row, frame_ends = self._cycle(plan.job.slots.ticks, self.leaves)
        self.emptied = self._count(JOB_BITS, frame_ends)
        at, _ = self._cycle(self.timetable.ticks, self.rounds.go)
        begins, valid = self.rounds.go & (at == 0), Signal(self.timetable.lag + 1)
        h.update(valid, Cat(self.rounds.taken, valid), begins)
        begun = self._count(JOB_BITS, self.rounds.taken)
        state = h.wire(Cat(h.past(self.rounds.go), begun, valid, at))
        self._progress = [Progress(h, self.timetable, state)]

        watch_phases(h)
        self._watch_rounds(self._watch_inbox(), self._watch_outbox())
        self._watch_rows()

    def progress(self, clocks_ago: int = 0) -> Progress:
        """That of some clocks ago. A tick that is now at time t `went` at ``t - 1``."""
        while len(self._progress) <= clocks_ago:
            state = self.h.past(self._progress[-1].state)
            self._progress.append(Progress(self.h, self.timetable, state))
        return self._progress[clocks_ago]

    def _cycle(self, period: int, step: Value) -> tuple[Signal, Value]:
        value, ends = self.h.counter(period, step)
        return value, self.h.wire(step & ends)

    def _count(self, bits: int, step: Value) -> Signal:
        value = Signal(bits + 1)
        self.h.update(value, value + 1 | value & 1 << bits, step)
        return value

    def _counter(self, path: str, period: int, count: Value) -> None:
        """A counter of the engine's is `count`, modulo its period if that is a power of two."""
        if period > 1:
            h, value = self.h, count[: (period - 1).bit_length()]
            h.lemma(path, (h[path] == value) & (h[f"{path}_ends"] == (value == period - 1)))

    def _between(self, claim: str, earlier: Value, later: Value, most: int) -> Value:
        """The jobs that have passed an `earlier` place but not a `later` one: 0 to `most`."""
        assert 2 * most < _PERIOD
        h, gap = self.h, self.h.wire(earlier - later, JOB_BITS)
        h.claim(claim, gap <= most)
        h.lemma("counts_wrap_in_order", earlier >= later, earlier < _PERIOD // 2)
        return gap

    def _tally(self, path: str, value: Value) -> None:
        self.h.claim("tallies_are_exact", -self.h[path] == value)

    def _watch_inbox(self) -> Value:
        """Gives whether a job waits."""
        h, bits = self.h, self.channel_bits
        channel, sample = self.beat[:bits], self.beat[bits:]
        self._counter("engine.inbox.channel", self.channels, channel)
        self._counter("engine.inbox.hop", self.hop, sample)
        if frame_bits := len(self.rounds.jobs[0].frame):
            h.lemma("inbox_frame", h["engine.inbox.frame"] == self.frame[:frame_bits])

        ahead, begun = -h["engine.inbox.room"].init, self.progress().begun
        complete = h.wire(Cat(Mux(sample == self.hop - 1, channel, 0)[:bits], self.frame))
        stored = h.past(complete, self.entered)
        late = h.clocks(self.rounds.go, h["engine.inbox.released"])
        released = self.progress(late).done(0, self.passes[0].ticks - 1)
        waiting = self._between("a_job_has_its_samples", stored, begun, ahead)
        held = self._between("the_inbox_has_room", complete, released, ahead)
        self._tally("engine.inbox.jobs", waiting)
        self._tally("engine.inbox.room", ahead - held)
        h.lemma("inbox_order", waiting <= held)
        completed = (self.beat == 0) | (self.beat > (self.hop - 1) * self.channels)
        h.lemma("stops_after_a_job", completed, held == ahead)
        gap = h.part("engine.inbox")._ring.gap
        too_soon = Cat(h.past(self.arrives, clocks) for clocks in range(1, gap)).any()
        h.claim("samples_go_on", self.engine.i.ready == (held != ahead) & ~too_soon)
        return Value.cast(waiting != 0)

    def _watch_outbox(self) -> Value:
        """Gives whether a buffer is free."""
        h, last, ticks = self.h, len(self.passes) - 1, self.passes[-1].ticks
        buffers = -h["engine.outbox.free"].init
        late = h.clocks(self.rounds.go, h["engine.claimed"])
        claimed = self.progress(late).done(last, 0)
        filled = self.progress(self.written).done(last, ticks - 1)
        self.frames = self._between("a_row_has_its_frame", filled, self.emptied, buffers)
        taken = self._between("the_outbox_has_room", claimed, self.emptied, buffers)
        self._tally("engine.outbox.frames", self.frames)
        self._tally("engine.outbox.free", buffers - taken)
        h.lemma("outbox_order", self.frames <= taken)
        h.lemma("row_of_a_frame", self.frames != 0, self.row != 0)
        self._counter("engine.outbox.writing", buffers, filled)
        self._counter("engine.outbox.reading", buffers, self.emptied)
        return Value.cast(taken != buffers)

    def _watch_rounds(self, waiting: Value, room: Value) -> None:
        h, rounds, now, turns = self.h, self.rounds, self.progress(), self.timetable.turns
        places = [(n, tick) for n, turn in enumerate(turns) for tick in range(turn.ticks)]

        def by_tick(values: Iterable[Any]) -> Value:
            return h.wire(pick(list(values), now.at))

        claiming = by_tick(turns[n].number == len(self.passes) - 1 and not t for n, t in places)
        has_work = (now.at != 0) | waiting | now.valid[:-1].any()
        h.claim("ticks_go_on", rounds.go == rounds.open & has_work & (~claiming | room))
        h.claim("a_round_takes_a_job", rounds.taken == rounds.go & (now.at == 0) & waiting)

        h.lemma("turn", rounds.turn == by_tick(1 << n for n, _ in places))
        h.lemma("turn", rounds.tick == by_tick(tick for _, tick in places))
        h.lemma("turn", rounds.turn_ends == by_tick(t == turns[n].ticks - 1 for n, t in places))
        h.lemma("turn", h["engine.rounds.opening"] == (now.at == 0))
        h.lemma("turn", h["engine.rounds.claiming"] == claiming)
        self._counter("engine.rounds.channel", self.channels, now.begun)
        for name, value in self._fields(now.begun).items():
            if name in ("frame", "offset") and len(value):
                h.lemma("next_job", h[f"engine.rounds.{name}"] == value)
        for job, valid, number in zip(rounds.jobs, now.valid, now.jobs, strict=True):
            h.lemma("jobs", (job.valid == valid) & (number >= 0))
            for name, value in self._fields(number).items():
                h.lemma("jobs", job[name] == value)

    def _fields(self, job: Value) -> dict[str, Value]:
        """How the rounds describe a job."""
        like, frame = self.rounds.jobs[0], job >> self.channel_bits
        channel, bits = job[: self.channel_bits], len(like.frame)
        assert bits + self.channel_bits <= JOB_BITS
        return {
            "channel": channel,
            "offset": (channel * Const(self.rounds._stride))[: len(like.offset)],
            "frame": frame[:bits],
            "seen": Cat(frame >= 1 << bit for bit in range(bits)),
        }

    def _watch_rows(self) -> None:
        """Each job gives one frame of rows, which wait for nothing but the receiver."""
        h, engine, job = self.h, self.engine, self.plan.job
        channel, frame = self.emptied[: self.channel_bits], self.emptied[self.channel_bits :]
        window = max(job.samples.size // self.hop, 1)
        assert window * self.channels <= _PERIOD
        may_leave = (self.frames != 0) & ~engine.almost_full & self.rounds.open
        h.claim("rows_go_on", self.leaves == may_leave)
        h.claim("gives_each_row", engine.o.valid == h.past(self.leaves, engine.in_flight))
        tags = Cat(self.row == job.slots.ticks - 1, frame >= window - 1, channel)
        found = Cat(engine.o.payload.frame[name] for name in ("last", "full", "channel"))
        h.claim("rows_are_tagged", found == h.past(tags, engine.in_flight), engine.o.valid)

        self._counter("engine.outbox.row", job.slots.ticks, self.row)
        self._counter("engine.outbox.channel", self.channels, channel)
        self._counter("engine.outbox.age", window, frame)
        h.lemma("was_full", h["engine.outbox.was_full"] == (frame >= window))

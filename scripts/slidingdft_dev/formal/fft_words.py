"""The claim that each butterfly of a sliding FFT, and each row, gets the right words.

Labels stand in for the words. Each names a word of the tree, its sample and its job.
"""

from collections.abc import Iterator

from amaranth.hdl import Cat, Const, Mux, Value, ValueLike

from slidingdft.gateware.engines.fft.addresses import OPERANDS
from slidingdft.gateware.lib.pipeline import LOOKUP_LATENCY, numbered
from slidingdft.plan.engines.fft.program import Pass
from slidingdft.plan.engines.fft.readout import Readout
from slidingdft.plan.engines.fft.timetable import Regions

from .fft_jobs import JOB_BITS, Jobs
from .harness import pick

_ENTERED = OPERANDS - LOOKUP_LATENCY  # Time 0 of a butterfly.


def watch_words(jobs: Jobs) -> Value:
    """Label the words and follow them. Gives whether a row shows a word in this clock."""
    _label_samples(jobs)
    for lane in range(jobs.plan.lanes):
        _watch_butterfly(jobs, lane)
        _watch_banks(jobs, lane)
    _watch_buffers(jobs)
    return _watch_slots(jobs)


def _label(jobs: Jobs, job: Value, sample: ValueLike, word: int) -> Value:
    """That of a `word`, which is never 0, at a `sample` of a job's hop."""
    place = (Value.cast(sample) + Const(0, 8))[: jobs.hop.bit_length() - 1]
    return Cat(job[:JOB_BITS], place, Const(word))


def _result(jobs: Jobs, number: int, word: int) -> int:
    """The name of a result of a pass, which no other pass has."""
    return int(jobs.passes[number].level.points + word)


def _ticks(jobs: Jobs, of: Pass) -> Iterator[tuple[int, int, int]]:
    """Each tick of a pass, with its step and the sample of the hop that it is for."""
    repeats = of.level.repeats
    for tick in range(of.ticks):
        step, repeat = divmod(tick, repeats)
        yield tick, step, jobs.hop - repeats + repeat // 2 + repeat % 2 * (repeats // 2)


def _newest(count: Value, place: int, period: int) -> Value:
    """The largest number below `count` that is `place` modulo a power of two."""
    return count - 1 - (count - 1 - place)[: period.bit_length() - 1]


def _sample_bits(jobs: Jobs) -> int:
    """Of each part of a word in the inbox."""
    return len(jobs.h["engine.inbox.pipe.entering"]) // (2 * len(jobs.passes[0].level.nodes))


def _fitted(jobs: Jobs, label: Value, bits: int) -> Value:
    """A label as a word with two parts of so many `bits`."""
    assert len(label) <= 2 * bits, "the words are too narrow for their labels"
    return jobs.h.wire(label, 2 * bits)


def _ring(jobs: Jobs) -> list[Value]:
    """The inbox's words by channel and time. One that waits for the port counts as written."""
    h, span = jobs.h, jobs.passes[0].level.span
    if h.part("engine.inbox.ring") is not None:
        pending, at, word = (h[f"engine.inbox.pending{name}"] for name in ("", "_at", "_word"))
        stored = enumerate(h.words("engine.inbox.ring"))
        return [Mux(pending & (at == address), word, old) for address, old in stored]
    banks = [h.words(f"engine.inbox.ring{n}") for n in range(2)]
    starts = range(0, len(banks[0]), span)
    return [word for start in starts for bank in banks for word in bank[start : start + span]]


def _label_samples(jobs: Jobs) -> None:
    """Each place of the inbox holds the latest sample that belongs there."""
    h, level, bits = jobs.h, jobs.passes[0].level, jobs.channel_bits

    def entry(job: Value, sample: ValueLike) -> Value:
        labels = (_label(jobs, job, sample, n + 1) for n in range(len(level.nodes)))
        return Cat(_fitted(jobs, label, _sample_bits(jobs)) for label in labels)

    def counts(clocks_ago: int) -> tuple[Value, Value]:
        return h.past(jobs.beat, clocks_ago), h.past(jobs.frame, clocks_ago)

    entering, (beat, frame) = h["engine.inbox.pipe.entering"], counts(jobs.entered - 1)
    label = entry(Cat(beat[:bits], frame), beat[bits:])
    arrives = h.past(jobs.arrives, jobs.entered - 1)
    h.cut("engine.inbox.pipe", entering, Mux(arrives, label, h.free(len(entering))))

    beat, frame = counts(jobs.entered)
    words = _ring(jobs)
    entries, ring = min(2 * level.span, jobs.hop), len(words) // jobs.channels
    for channel in range(jobs.channels):
        for time in range(ring):
            sample, word = jobs.hop - entries + time % entries, words[channel * ring + time]
            come = frame + (beat > sample * jobs.channels + channel)
            newest = h.wire(_newest(come, time // entries, ring // entries))
            h.lemma("inbox", word == entry(Cat(Const(channel, bits), newest), sample), newest >= 0)


def _operand(jobs: Jobs, number: int, node: int, job: Value, sample: int) -> Value:
    """What a node of a pass reads for a sample, which is in an earlier hop if it is negative."""
    h, plan, level = jobs.h, jobs.plan, jobs.passes[number].level
    hops, sample = divmod(sample, jobs.hop)
    job = h.wire(job + hops * jobs.channels)
    if number:
        word = _label(jobs, job, sample, _result(jobs, number - 1, level.nodes[node]))
    else:
        label = _fitted(jobs, _label(jobs, job, sample, node + 1), _sample_bits(jobs))
        parts = (label.word_select(n, len(label) // 2).as_signed() for n in range(2))
        word = Cat(h.wire(part.shift_left(plan.fraction(level)), plan.state.bits) for part in parts)
    return Mux(job >= 0, word, 0)


def _watch_butterfly(jobs: Jobs, lane: int) -> None:
    """It gets the twiddle and the two operands of its node, and gives the labels of its results."""
    h, path = jobs.h, f"engine.{numbered('lane', lane, jobs.plan.lanes)}.butterfly"
    butterfly, bits = h.part(path), jobs.plan.state.bits
    angle = h.wire(pick(jobs.engine._program.angles[lane].tolist(), butterfly.entry))
    results: list[Value] = [h.free(2 * bits) for _ in range(2)]
    for number, of in enumerate(jobs.passes):
        for tick, step, sample in _ticks(jobs, of):
            node = int(of.nodes[lane, step])
            enters, _ = jobs.progress(_ENTERED - 1).latest(number, tick)
            h.claim("gets_its_twiddle", angle == int(of.level.angles[node]), enters)
            reads, job = jobs.progress(OPERANDS - 1).latest(number, tick)
            for port, time in (butterfly.older, sample - of.level.span), (butterfly.newer, sample):
                wanted = _operand(jobs, number, node, job, time)
                h.claim("gets_its_operands", Value.cast(port) == wanted, reads)
            gives, job = jobs.progress(_ENTERED + butterfly.latency - 1).latest(number, tick)
            for n, other in enumerate(results):
                word = _result(jobs, number, 2 * of.level.nodes[node] + n)
                results[n] = Mux(gives, _fitted(jobs, _label(jobs, job, sample, word), bits), other)
    for port, result in zip((butterfly.sum, butterfly.difference), results, strict=True):
        h.cut(f"{path}.pipe", port, h.wire(result))


def _watch_banks(jobs: Jobs, lane: int) -> None:
    """A result stays in its place from its write until the last tick that reads it."""
    h, now, channels = jobs.h, jobs.progress(jobs.written), jobs.channels
    # In place, a result may overwrite an operand that the next tick has read by then.
    reading = jobs.progress(jobs.written - jobs.plan.job.rows.interval)
    regions = Regions.of(jobs.engine._program, channels, in_place=not jobs.timetable.lag)
    path = f"engine.{numbered('lane', lane, jobs.plan.lanes)}"
    banks = [h.words(f"{path}.bank{n}") for n in range(2 if regions.depth else 0)]
    for number, reader in enumerate(jobs.passes[1:], 1):
        writer, span, sliding = jobs.passes[number - 1], reader.level.span, reader.level.sliding
        kept = span // jobs.hop * channels if sliding else 0
        # The jobs after which the places repeat.
        period = max(2 * span // jobs.hop, 1) * channels
        made = {(step, sample): tick for tick, step, sample in _ticks(jobs, writer)}
        last_reads = {
            (int(reader.sources[lane, step]), time % jobs.hop): (tick, reader.nodes[lane, step])
            for tick, step, sample in _ticks(jobs, reader)
            for time in (sample - span, sample)
        }
        for (source, sample), (tick, node) in last_reads.items():
            name = _result(jobs, number - 1, reader.level.nodes[node])
            written = now.done(number - 1, made[source >> 1, sample])
            read = reading.done(number, tick)
            for place in range(period):
                frame, channel = divmod(place, channels)
                spans, within = divmod(frame * jobs.hop + sample, span)
                base = regions.bases[number] + sliding * channel * regions.stride
                word = banks[(source ^ spans) & 1][base + source * span + within]
                job = h.wire(_newest(written, place, period))
                needed = (job >= 0) & ((job + kept - read)[:JOB_BITS].as_signed() >= 0)
                h.lemma("banks", word == _label(jobs, job, sample, name), needed)


def _watch_buffers(jobs: Jobs) -> None:
    """Each place of the outbox holds the latest result that belongs there."""
    h, now, number = jobs.h, jobs.progress(jobs.written), len(jobs.passes) - 1
    readout, last = Readout(jobs.plan, jobs.engine._program), jobs.passes[-1]
    for port in readout.addresses:
        words = h.words(f"engine.outbox.{port.name}")
        buffers = len(words) // last.steps
        for address, word in enumerate(words):
            step, buffer = divmod(address, buffers)
            node = last.level.nodes[last.nodes[port.lane, step]]
            name = _result(jobs, number, 2 * node + (port.bank ^ readout.swaps[port.lane, step]))
            job = h.wire(_newest(now.done(number, step), buffer, buffers))
            h.lemma("outbox", word == _label(jobs, job, jobs.hop - 1, name), job >= 0)


def _watch_slots(jobs: Jobs) -> Value:
    """Each row has its bin of the oldest job that has not left. Real input unpacks some words."""
    h, plan, probes = jobs.h, jobs.plan, jobs.engine.probes
    assert plan.job.slots.lanes == 1, "the probes show one slot of a row"
    late, bits = h.clocks(jobs.leaves, probes["state_valid"]), plan.state.bits
    row, job, shown = (h.past(value, late) for value in (jobs.row, jobs.emptied, jobs.leaves))
    for slot in plan.job.slots.used:
        k, size = int(plan.bins[slot]), plan.tree.size
        name = _result(jobs, len(jobs.passes) - 1, plan.tree.words(plan.bins)[slot])
        label = _fitted(jobs, _label(jobs, job, jobs.hop - 1, name), bits)
        re, im = label[:bits], label[bits:]
        if not plan.tree.complex:
            im = -im if 2 * k >= size else im
            re, im = (re + im, Const(0)) if 2 * k % size == 0 else (re, im)
        found, wanted = Cat(probes["state_re"], probes["state_im"]), Cat(re[:bits], im[:bits])
        h.claim("a_row_has_its_bin", found == wanted, shown & (row == slot))
    return shown

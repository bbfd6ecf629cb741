"""The link's components one by one, in Amaranth's simulator."""

import random
from fractions import Fraction

import pytest
from amaranth.hdl import Cat, Fragment, Module, Shape
from amaranth.lib import data, wiring
from amaranth.sim import Simulator
from cobs import cobs

from slidingdft.errors import InputError
from slidingdft_boards.link.description import design_tag
from slidingdft_boards.link.sender import Sender
from slidingdft_boards.link.store import FrameStore
from slidingdft_boards.link.stuffing import Stuffer
from slidingdft_boards.link.uart import Receiver, Transmitter, clocks_per_bit
from slidingdft_boards.link.wire import BoardType
from support.inside import register, registers
from support.packets import board_packet, describe, frame_body, random_values


def simulate(design, bench, *background):
    sim = Simulator(design)
    sim.add_clock(1e-6)
    sim.add_testbench(bench)
    for each in background:
        sim.add_testbench(each, background=True)
    sim.run()


async def put(ctx, port, payload):
    ctx.set(port.payload, payload)
    ctx.set(port.valid, 1)
    while not (await ctx.tick().sample(port.ready))[-1]:
        pass
    ctx.set(port.valid, 0)


async def collect(ctx, port, zeros, clocks, chance=1.0):
    """Take bytes until `zeros` delimiters have come, for at most `clocks`."""
    got, rng = bytearray(), random.Random(0)
    for _ in range(clocks):
        ctx.set(port.ready, rng.random() < chance)
        *_, moved, byte = await ctx.tick().sample(port.valid & port.ready, port.payload)
        if moved:
            got.append(byte)
            if got.count(0) == zeros:
                break
    return bytes(got)


@pytest.mark.parametrize(
    ("clock", "baud"), [(12e6, 115200), (39.75e6, 1e6), (110e6, 3e6), (112.5e6, 1e6), (4.3e6, 1e6)]
)
def test_every_edge_sent_is_on_time(clock, baud):
    dut, edges = Transmitter(clocks_per_bit(clock, baud)), []

    async def feed(ctx):
        while True:
            await put(ctx, dut.i, 0x55)

    async def watch(ctx):
        now = 0
        while len(edges) < 30:
            now += 1
            await ctx.tick()
            if ctx.get(dut.tx) == len(edges) % 2:
                edges.append(now)

    simulate(dut, watch, feed)
    for bit, edge in enumerate(edges):
        ideal = bit * clock / baud
        assert abs(edge - edges[0] - ideal) <= 1 + 0.0005 * ideal


@pytest.mark.parametrize(
    ("period", "actual"), [("4", 4), ("9/2", 4.5), ("5", 5), ("159/4", 38.4), ("159/4", 41.1)]
)
def test_receiver_follows_a_sender_with_another_clock(period, actual):
    dut, got = Receiver(Fraction(period)), []
    sent = [0x00, 0xFF, 0x55, 0x80, 0x01, 0xAA]

    async def send(ctx):
        glitch = [(1, 2.3), (0, 0.2), (1, 2)]
        line_break = [(0, 25), (1, 1.1)]
        bits = [(bit, 1) for byte in sent for bit in [0, *(byte >> k & 1 for k in range(8)), 1]]
        for level, length in [*glitch, *line_break, *bits, (1, 2)]:
            ctx.set(dut.rx, level)
            await ctx.delay(length * actual * 1e-6)

    async def listen(ctx):
        while True:
            *_, strobe, byte = await ctx.tick().sample(dut.strobe, dut.data)
            got.extend([byte] * strobe)

    simulate(dut, send, listen)
    assert got == sent


@pytest.mark.parametrize(("baud", "cause"), [(3.1e6, "--baud 3000000"), (0, "above zero")])
def test_impossible_baud_is_refused(baud, cause):
    with pytest.raises(InputError, match=cause):
        clocks_per_bit(12e6, baud)


def test_stuffer_equals_the_cobs_library():
    block = bytes(range(1, 255))
    packets = [b"\0", b"\0\0a\0", block[1:], block, block + b"\0", block * 2 + b"b\0c"]
    want = b"".join(b"\0" + cobs.encode(packet) + b"\0" for packet in packets)
    dut = Stuffer()

    async def feed(ctx):
        for packet in packets:
            for byte in packet:
                await put(ctx, dut.i, {"data": byte})
            await put(ctx, dut.i, {"data": packet[-1], "end": 1})

    async def check(ctx):
        await ctx.tick().repeat(2000)  # the ring fills up
        assert await collect(ctx, dut.o, 2 * len(packets), 20_000, 0.7) == want

    simulate(dut, check, feed)


class Outbound:
    """Store, sender and stuffer, with the test in the place of the core."""

    def __init__(self, board, per_beat):
        self.board, self.per_beat = board, per_beat
        part = Shape(board.output_bits, board.output_signed)
        one = data.StructLayout(dict.fromkeys(board.output_fields, part))
        beat = {"bins": data.ArrayLayout(one, per_beat), "last": 1, "full": 1}
        beat |= {"channel": range(board.channels), "settling": per_beat * board.settling}
        self.m = m = Module()
        m.submodules.store = self.store = FrameStore(board, data.StructLayout(beat))
        m.submodules.sender = sender = Sender([BoardType.FRAME], design_tag(board.to_bytes()))
        m.submodules.stuffer = self.stuffer = Stuffer()
        wiring.connect(m, self.store.o, sender.bodies[0])
        wiring.connect(m, sender.o, self.stuffer.i)

    async def offer(self, ctx, values, settling=(), beats=None):
        """Send a frame, or its first `beats`."""
        payloads = []
        for channel, bins in enumerate(values):
            for at in range(0, len(bins), self.per_beat):
                group = bins[at : at + self.per_beat]
                payloads.append(
                    {
                        "bins": [
                            dict(zip(self.board.output_fields, b, strict=True)) for b in group
                        ],
                        "last": at + self.per_beat >= len(bins),
                        "full": 1,
                        "channel": channel,
                        "settling": sum((at + j in settling) << j for j in range(len(group))),
                    }
                )
        for payload in payloads[:beats]:
            await put(ctx, self.store.i, payload)

    def packet(self, values, **header):
        return board_packet(self.board, 0x83, frame_body(self.board, values, **header))


@pytest.mark.parametrize(
    ("changes", "per_beat"),
    [
        ({"bins": 1, "output_bits": 2, "output_fields": ("power",), "output_signed": False}, 1),
        ({"bins": 2, "output_bits": 70, "hop": 2**16 - 1}, 1),
        ({"bins": 5, "channels": 3, "settling": True, "output_bits": 5, "hop": 2**30 + 1}, 2),
        ({"bins": 3}, 4),
    ],
)
def test_stalled_frames_all_go_out(changes, per_beat):
    board, rng = describe(**changes), random.Random(5)
    out, frames = Outbound(board, per_beat), [random_values(board, rng) for _ in range(3)]
    flagged = [0, 4] * board.settling

    async def core(ctx):
        for values in frames:
            await out.offer(ctx, values, flagged)

    async def check(ctx):
        assert await collect(ctx, out.stuffer.o, 6, 8000) == b"".join(
            out.packet(values, index=(n + 1) * board.hop - 1, settling=flagged)
            for n, values in enumerate(frames)
        )

    simulate(out.m, check, core)


@pytest.mark.parametrize(("bins", "channels"), [(1, 1), (3, 2)])
def test_live_frames_never_stall_and_are_dropped_whole(bins, channels):
    board, rng = describe(bins=bins, channels=channels, hop=50_001), random.Random(6)
    out, frames = Outbound(board, 1), []

    async def core(ctx):
        ctx.set(out.store.live, 1)
        await ctx.tick()
        while True:
            frames.append(random_values(board, rng))
            await out.offer(ctx, frames[-1])

    async def never_stalled(ctx):
        while True:
            await ctx.tick()
            assert ctx.get(out.store.i.ready)

    async def check(ctx):
        packets = [p for p in (await collect(ctx, out.stuffer.o, 6, 8000)).split(b"\0") if p]
        assert len(packets) == 3
        for sent, packet in enumerate(packets):
            dropped = int.from_bytes(cobs.decode(packet)[12:16], "little")
            n = sent + dropped
            want = out.packet(frames[n], index=(n + 1) * board.hop - 1, dropped=dropped)
            assert packet == want.strip(b"\0")
        assert dropped > 100

    simulate(out.m, check, core, never_stalled)


@pytest.mark.parametrize(("beats", "gap"), [(1, 0), (2, 0), (2, 1), (2, 2), (2, 300)])
def test_restart_keeps_the_runs_apart(beats, gap):
    board, rng = describe(bins=2, hop=2**16 - 1), random.Random(7)
    out, (first, old, new) = Outbound(board, 1), [random_values(board, rng) for _ in range(3)]
    want = [out.packet(first, index=board.hop - 1)]
    want += [out.packet(old, index=2 * board.hop - 1)] * (beats == 2)
    want += [out.packet(new, index=board.hop - 1, run=1)]

    async def core(ctx):
        await out.offer(ctx, first)
        await out.offer(ctx, old, beats=beats)
        for _ in range(gap):
            await ctx.tick()
        ctx.set(out.store.restart, 1)
        await ctx.tick()
        ctx.set(out.store.restart, 0)
        ctx.set(out.store.run, 1)
        await out.offer(ctx, new)

    async def check(ctx):
        assert await collect(ctx, out.stuffer.o, 2 * len(want), 4000) == b"".join(want)

    simulate(out.m, check, core)


@pytest.mark.parametrize("hop", [1, 50_001, 2**30 + 1])
def test_the_index_and_the_dropped_count_wrap(hop):
    board, rng = describe(bins=1, hop=hop), random.Random(8)
    out, values = Outbound(board, 1), random_values(board, rng)
    fragment = Fragment.get(out.m, None)
    dropped = register(fragment, "store.dropped")
    # The lower half of the index has no name.
    lower = [s for s in registers(fragment, "store") if s.name == "$signal" and len(s) > 1]
    halves = [*lower, register(fragment, "store.upper")]
    assert sum(map(len, halves)) == 48
    index, missed = 2**48 - 2 * hop, 2**32 - 3

    async def core(ctx):
        ctx.set(Cat(halves), index)
        ctx.set(dropped, missed)
        for _ in range(3):  # These wait for the line, so they come out on both sides of the wrap.
            await out.offer(ctx, values)
        ctx.set(out.store.live, 1)
        while True:
            await out.offer(ctx, values)

    async def check(ctx):
        packets = [p for p in (await collect(ctx, out.stuffer.o, 8, 8000)).split(b"\0") if p]
        assert len(packets) == 4
        for sent, packet in enumerate(packets):
            count = int.from_bytes(cobs.decode(packet)[12:16], "little")
            skipped = (count - missed) % 2**32
            assert 3 < skipped < 1000 if sent == 3 else not skipped
            now = (index + (sent + skipped) * hop) % 2**48
            assert packet == out.packet(values, index=now, dropped=count).strip(b"\0")

    simulate(fragment, check, core)

"""The link through its UART pins: around the default core, and alone with awkward formats."""

import random
import zlib
from fractions import Fraction

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib import data
from cobs import cobs

from slidingdft import Plan, Spec
from slidingdft_boards import link
from slidingdft_boards.link.gateware import Link
from slidingdft_sim import Frames, GoldenModel
from slidingdft_sim.bench import find_compiler, open_bench
from support.packets import describe, wrap
from support.uart import Host

pytestmark = pytest.mark.skipif(find_compiler() is None, reason="needs a C++ compiler")

SPEC = Spec(algorithm="lyons", window="hann", hop=64)


@pytest.fixture(scope="module")
def board():
    design = link.LinkedCore(Plan(SPEC), 4_500_000)
    return design, open_bench(design)


@pytest.fixture
def host(board):
    host = Host(board[1], Fraction(9, 2), watch=["activity", "overrun"])
    host.until(lambda: host.decoder.description)
    return host


def noise(count, seed=0):
    return np.random.default_rng(seed).integers(-32768, 32768, count)


def joined(frames):
    return Frames.concatenate([frame.frames for frame in frames])


def assert_tone(design, frames):
    want = GoldenModel(SPEC).process(design.tone.samples(int(frames[-1].frames.index[0]) + 1))
    for sent, frame in enumerate(frames):
        n = sent + frame.dropped
        assert frame.frames.index[0] == want.index[n]
        assert frame.frames.full[0] == want.full[n]
        assert np.array_equal(frame.frames.fields[:, 0], want.fields[:, n])


def test_board_describes_itself_and_plays_its_tone(board, host):
    design, _ = board
    host.until(lambda: len(host.frames(0)) == 4)
    told = host.decoder.description
    assert told == design.description
    assert Spec(**told.spec) == SPEC
    assert_tone(design, host.frames(0))
    assert host.frames(0)[-1].dropped > 0
    assert host.watched["activity"][-1].all() and host.watched["overrun"][-1].all()

    re, im = host.frames(0)[-1].frames.fields[0, 0].T * told.scale
    assert np.hypot(re, im).argmax() == design.tone.bin == 16
    assert np.hypot(re, im).max() == pytest.approx(2**14 * 256 / 4, rel=1e-4)

    for encoded in filter(None, host.line.split(b"\0")[:-1]):
        packet = cobs.decode(encoded)
        assert cobs.encode(packet) == encoded
        assert zlib.crc32(packet[:-4]).to_bytes(4, "little") == packet[-4:]


def test_start_stops_the_tone_and_samples_give_the_models_frames(board, host):
    host.until(lambda: host.frames(0))
    host.start(1)
    samples = noise(640)
    assert host.stream(1, link.pack_samples(host.decoder.description, samples)) == 0
    host.until(lambda: len(host.frames(1)) == 10)
    assert joined(host.frames(1)) == GoldenModel(SPEC).process(samples)
    assert [frame.dropped for frame in host.frames(1)] == [0] * 10
    assert host.decoder.damaged == 0

    heard = len(host.line)
    host.wait(11_000)
    assert len(host.line) - heard < 20  # one status at most
    assert not host.watched["activity"][-1][-1] and not host.watched["overrun"][-1][-1]

    host.start(2, live=True)
    host.until(lambda: len(host.frames(2)) == 3)
    assert_tone(board[0], host.frames(2))


def test_new_run_leaves_no_trace_of_a_busy_one(host):
    host.start(1)
    host.send(link.samples_packet(1, 0, random.Random(0).randbytes(507)))
    host.start(2)
    assert len(host.frames(1)) < 3  # the FIFO was thrown away
    samples = noise(128)
    host.stream(2, link.pack_samples(host.decoder.description, samples))
    host.until(lambda: len(host.frames(2)) == 2)
    assert joined(host.frames(2)) == GoldenModel(SPEC).process(samples)


def test_faults_on_the_way_in_change_no_frame(host):
    rng = random.Random(1)

    def spoil(sent):
        at = rng.randrange(1, len(sent) - 1)
        head, tail = sent[:at], sent[at + 1 :]
        faults = [head + bytes([sent[at] ^ 4]) + tail, head + tail, head + b"U" + sent[at:], head]
        return rng.choice([*faults, sent * 2, *[sent] * 4])

    host.spoil = spoil
    host.start(3)
    samples = noise(384, seed=1)
    assert host.stream(3, link.pack_samples(host.decoder.description, samples), 61, 20) > 0
    host.until(lambda: len(host.frames(3)) == 6)
    assert joined(host.frames(3)) == GoldenModel(SPEC).process(samples)


# The link alone: three channels of complex 12-bit samples.
ODD = describe(channels=3, input_fields=("re", "im"), input_bits=12)
SAMPLES = ["samples.valid", "samples.ready", "samples.payload"]


@pytest.fixture(scope="module")
def bare_bench():
    sample = data.StructLayout({"re": signed(12), "im": signed(12)})
    one = data.StructLayout({"re": signed(11), "im": signed(11)})
    beat = data.StructLayout({"bins": data.ArrayLayout(one, 1), "last": 1, "full": 1, "channel": 2})
    return open_bench(Link(ODD, sample, beat, 4e6, 1e6))


@pytest.fixture
def bare(bare_bench):
    bare_bench.set("samples.ready", 0)
    host = Host(bare_bench, 4)
    host.start(1)
    return host


def test_positions_wrap_and_samples_may_straddle_packets(bare):
    bare.watched = {name: [] for name in SAMPLES}
    bare.bench.set("samples.ready", 1)
    samples = np.random.default_rng(2).integers(-2048, 2048, (5500, 3, 2))
    samples[100:150] = -1  # COBS blocks of full length
    assert bare.stream(1, link.pack_samples(ODD, samples), piece=301) == 0
    valid, ready, payload = (np.concatenate(bare.watched[name]) for name in SAMPLES)
    re, im = samples.reshape(-1, 2).T % 4096
    assert np.array_equal(payload[valid & ready == 1], re | im << 12)


def test_live_source_passes_through_under_stalls(bare):
    bare.start(2, live=True)
    payloads = np.random.default_rng(3).integers(0, 2**24, 200)
    traffic = bare.bench.stream(
        payloads, 200, source="source", sink="samples", stall_in=0.3, stall_out=0.5
    )
    assert traffic.beats.ravel().tolist() == payloads.tolist()
    assert bare.ask(link.samples_packet(2, 0, b"abcd")) == link.Status(2, True, 0, 0)


def taken_by_core(host):
    host.bench.set("samples.ready", 1)
    seen = host.bench.run(5000, watch=SAMPLES)
    return seen["samples.payload"][seen["samples.valid"] == 1].tolist()


def test_start_forgets_half_a_sample(bare):
    bare.send(link.samples_packet(1, 0, b"abc"))
    bare.start(2)
    bare.send(link.samples_packet(2, 0, bytes([1, 0, 2, 0])))
    assert taken_by_core(bare) == [0x002001]


def test_window_is_as_described_and_overflow_harms_nothing(bare):
    fill = bytes(ODD.buffer)
    assert bare.ask(link.samples_packet(1, 0, fill + b"x")).received == 0
    assert bare.ask(link.samples_packet(1, 0, fill)) == link.Status(1, False, 508, 4)
    assert bare.ask(link.samples_packet(1, 508, b"12345")).received == 508
    assert bare.ask(link.samples_packet(1, 508, bytes(4))).received == 512
    assert bare.ask(link.samples_packet(1, 512, b"x" * 700)).received == 512
    assert taken_by_core(bare) == [0] * 128


def cut_block(packet):
    """Make the last COBS block claim a byte more than it has. The CRC still holds."""
    at = 1
    while at + packet[at] < len(packet) - 1:
        at += packet[at]
    return packet[:at] + bytes([packet[at] + 1]) + packet[at + 1 :]


IGNORED = {
    "repeat": link.samples_packet(1, 0, b"ab"),
    "gap": link.samples_packet(1, 3, b"c"),
    "far gap": link.samples_packet(1, 258, b"c"),
    "other run": link.samples_packet(2, 2, b"c"),
    "repeated start": link.start_packet(1),
    "unknown source": wrap(bytes.fromhex("01 03 02 0200")),
    "far source": wrap(bytes.fromhex("01 03 02 0001")),
    "unknown type": wrap(bytes.fromhex("01 05 01 0200 63")),
    "other version": wrap(bytes.fromhex("02 03 02 0000")),
    "cut block": cut_block(link.start_packet(2)),
    "wrong CRC": b"\0" + cobs.encode(bytes.fromhex("01 03 02 0000 12345678")) + b"\0",
    "noise": random.Random(4).randbytes(700),
}


@pytest.mark.parametrize("packet", IGNORED.values(), ids=IGNORED)
def test_packet_has_no_effect(bare, packet):
    bare.send(link.samples_packet(1, 0, b"ab"))
    assert bare.ask(packet) == link.Status(1, False, 2, 2)


def test_late_host_gets_the_description_but_an_echo_or_a_stub_gets_nothing(bare):
    bare.drain()
    bare.decoder, bare.packets, bare.line = link.Decoder(), [], b""
    bare.send(link.describe_packet())
    bare.drain()
    assert bare.of(link.Description) == [ODD]
    assert len(bare.packets) == 2
    too_short = wrap(bytes.fromhex("01 02 00 00"))
    bare.send(bare.line + too_short)
    bare.drain()
    assert len(bare.packets) == 2

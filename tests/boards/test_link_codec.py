"""The host's codec, against packets written out from the format's description."""

import json
import random
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from slidingdft.errors import InputError
from slidingdft_boards import link
from support.packets import board_packet, describe, frame_body, random_values, wrap

BOARD = describe()


def described(board=BOARD):
    decoder = link.Decoder()
    assert decoder.feed(board_packet(board, 0x81, board.to_bytes())) == [board]
    return decoder


def test_host_packets_have_the_documented_bytes():
    assert link.poll_packet() == wrap(bytes.fromhex("01 01 00 0000"))
    assert link.describe_packet() == wrap(bytes.fromhex("01 02 00 0000"))
    assert link.start_packet(7) == wrap(bytes.fromhex("01 03 07 0000"))
    assert link.start_packet(7, live=True) == wrap(bytes.fromhex("01 03 07 0100"))
    assert link.samples_packet(7, 0x51234, b"\0ab") == wrap(bytes.fromhex("01 04 07 3412 006162"))


def test_samples_fill_whole_bytes_channel_by_channel():
    board = describe(channels=2, input_fields=("re", "im"), input_bits=12)
    packed = link.pack_samples(board, [[[1, -2], [2047, -2048]]])
    assert packed == bytes.fromhex("0100 feff ff07 00f8")
    assert link.pack_samples(describe(input_bits=24), [-2, 3]) == bytes.fromhex("feffff 030000")


@pytest.mark.parametrize(
    ("samples", "cause"),
    [([32768], "32767"), ([-32769], "-32768"), ([0.5], "integers"), ([[1, 2]], "shape")],
)
def test_bad_samples_are_refused(samples, cause):
    with pytest.raises(InputError, match=cause):
        link.pack_samples(BOARD, samples)


@pytest.mark.parametrize("run", [0, 256])
def test_bad_run_is_refused(run):
    with pytest.raises(InputError, match="1 to 255"):
        link.start_packet(run)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"channels": 3, "settling": True},
        {"output_bits": 63},
        {"output_bits": 64, "output_fields": ("power",), "output_signed": False},
        {"output_bits": 83, "bins": 40},
    ],
)
def test_frames_are_read(changes):
    board = describe(**changes)
    values = random_values(board, random.Random(1))
    body = frame_body(board, values, run=9, index=2**47 + 5, dropped=2**31 + 1, settling=[1])
    (frame,) = described(board).feed(board_packet(board, 0x83, body))
    assert (frame.run, frame.dropped) == (9, 2**31 + 1)
    assert frame.frames.index.tolist() == [2**47 + 5]
    assert frame.frames.full.tolist() == [True]
    assert frame.frames.fields[:, 0].tolist() == values
    assert frame.frames.settling.shape == (1, len(board.bins))
    assert np.flatnonzero(frame.frames.settling).tolist() == [1] * board.settling


def test_description_keeps_bins_exact_and_short():
    bins = (Fraction(-3), Fraction(-2), Fraction(5, 2), Fraction(7, 2), Fraction(1, 3), Fraction(0))
    board = describe(rate=Fraction(100_000, 3))
    described(link.Description(**vars(board) | {"bins": bins}))
    assert len(describe(bins=65536).to_bytes()) < 250


def test_additions_of_later_releases_are_passed_over():
    keys = json.loads(zlib.decompress(BOARD.to_bytes())) | {"new": [1]}
    assert link.Description.from_bytes(zlib.compress(json.dumps(keys).encode())) == BOARD
    decoder = described()
    status = board_packet(BOARD, 0x82, bytes.fromhex("05 81 3412 0010 aabb"))
    assert decoder.feed(board_packet(BOARD, 0x90, b"new") + status) == [
        link.Status(run=5, live=True, received=0x1234, taken=0x1000)
    ]
    assert decoder.feed(wrap(b"\x02\x82" + bytes(8))) == []
    assert (decoder.damaged, decoder.foreign_version) == (0, 2)


def test_frames_of_another_design_are_not_misread():
    other = describe(scale=2.0)
    packet = board_packet(other, 0x83, frame_body(other, random_values(other, random.Random(2))))
    for decoder in (link.Decoder(), described()):
        assert decoder.feed(packet) == []
        assert decoder.undescribed == 1


def test_any_one_fault_costs_only_the_packet_hit():
    values = random_values(BOARD, random.Random(3))
    first, hit, third = (
        board_packet(BOARD, 0x83, frame_body(BOARD, values, index=n)) for n in range(3)
    )
    faults = []
    for at in range(1, len(hit) - 1):
        faults += [hit[:at] + bytes([hit[at] ^ 1 << bit]) + hit[at + 1 :] for bit in range(8)]
        faults += [hit[:at] + hit[at + 1 :], hit[:at], hit[:at] + b"\x55" + hit[at:]]
    decoder = described()
    for faulty in faults:
        got = decoder.feed(first + faulty + third)
        assert [int(frame.frames.index[0]) for frame in got] == [0, 2]


@settings(max_examples=150, deadline=None)
@given(st.binary(), st.sampled_from([0x81, 0x82, 0x83]), st.binary(max_size=18), st.integers(1, 9))
def test_garbage_never_raises_and_is_recovered_from(noise, kind, body, piece):
    values = random_values(BOARD, random.Random(4))
    line = noise + wrap(body[:3]) + board_packet(BOARD, kind, body)
    line += board_packet(BOARD, 0x83, frame_body(BOARD, values))
    decoder = described()
    got = [p for at in range(0, len(line), piece) for p in decoder.feed(line[at : at + piece])]
    (frame,) = (packet for packet in got if isinstance(packet, link.Frame))
    assert frame.frames.fields[:, 0].tolist() == values


@pytest.mark.parametrize("key", list(vars(BOARD)))
@pytest.mark.parametrize("value", [None, [[1, 0, 1]]])
def test_malformed_description_is_refused(key, value):
    keys = json.loads(zlib.decompress(BOARD.to_bytes())) | {key: value}
    with pytest.raises(ValueError, match="description"):
        link.Description.from_bytes(zlib.compress(json.dumps(keys).encode()))

"""The link's decoder gives what was sent and nothing else, whatever else is on the line."""

import json
import random
import zlib
from dataclasses import fields

from hypothesis import example, given
from hypothesis import strategies as st

from slidingdft_boards.link import Decoder, Description, Frame, Status
from support.packets import board_packet, describe, frame_body, random_values, wrap
from support.strategies import bins, damaged, examples

JSON = st.recursive(
    st.one_of(st.none(), st.booleans(), st.integers(), st.floats(), st.text(max_size=3)),
    lambda inner: st.lists(inner, max_size=3),
    max_leaves=4,
)


@st.composite
def boards(draw):
    signed = draw(st.booleans())
    board = describe(
        channels=draw(st.integers(1, 3)),
        output_fields=("re", "im") if signed else ("power",),
        output_signed=signed,
        output_bits=draw(st.integers(2, 128) | st.sampled_from([63, 64, 65])),
        settling=draw(st.booleans()),
    )
    return Description(**vars(board) | {"bins": tuple(draw(st.lists(bins(8), min_size=1)))})


@st.composite
def conversations(draw):
    """A board, and packets from it as (bytes, what they say)."""
    board, packets = draw(boards()), []
    for seed in draw(st.lists(st.integers(0, 999), min_size=1, max_size=4)):
        rng = random.Random(seed)
        run, flag = rng.randrange(256), rng.random() < 0.5
        if seed % 3 == 2:
            counts = rng.getrandbits(16), rng.getrandbits(16)
            body = bytes([run, flag]) + b"".join(n.to_bytes(2, "little") for n in counts)
            packets.append((board_packet(board, 0x82, body), Status(run, flag, *counts)))
            continue
        values, index, dropped = random_values(board, rng), rng.getrandbits(48), rng.getrandbits(32)
        settling = [k for k in range(len(board.bins)) if board.settling and rng.random() < 0.5]
        header = {"run": run, "full": flag, "index": index, "dropped": dropped}
        body = frame_body(board, values, settling=settling, **header)
        packets.append((board_packet(board, 0x83, body), (header, values, settling)))
    return board, packets


def said(packet):
    if not isinstance(packet, Frame):
        return packet
    frames = packet.frames
    header = {"run": packet.run, "full": frames.full[0], "index": frames.index[0]}
    settling = frames.settling[0].nonzero()[0].tolist()
    return header | {"dropped": packet.dropped}, frames.fields[:, 0].tolist(), settling


def introduction(board):
    return board_packet(board, 0x81, board.to_bytes())


@examples(40)
@given(conversations(), st.binary(max_size=20), st.integers(1, 300))
def test_packets_come_back_through_junk_in_pieces_of_any_size(conversation, junk, piece):
    board, packets = conversation
    line = junk + junk.join([introduction(board), *(data for data, _ in packets)])
    decoder = Decoder()
    got = [p for at in range(0, len(line), piece) for p in decoder.feed(line[at : at + piece])]
    assert list(map(said, got)) == [board, *(meaning for _, meaning in packets)]


@examples(40)
@given(conversations(), st.data())
def test_damage_invents_nothing_and_ends_at_the_next_packet(conversation, data):
    board, packets = conversation
    decoder = Decoder()
    decoder.feed(introduction(board))
    spoilt = data.draw(damaged(b"".join(sent for sent, _ in packets)))
    meanings = [meaning for _, meaning in packets]
    assert all(said(packet) in meanings for packet in decoder.feed(spoilt))
    assert said(decoder.feed(packets[0][0])[-1]) == meanings[0]


@examples(60)
@given(st.sampled_from([0x81, 0x82, 0x83]) | st.integers(0, 255), st.binary(max_size=30))
def test_any_body_under_a_sound_crc_is_read_only_at_its_right_length(kind, body):
    board, decoder = describe(), Decoder()
    decoder.feed(introduction(board))
    got = decoder.feed(board_packet(board, kind, body))
    fits = (kind == 0x82 and len(body) >= 6) or (kind == 0x83 and len(body) == 12 + 9)
    assert len(got) == fits
    assert decoder.damaged == (0x81 <= kind <= 0x83 and not fits)


@examples(100)
@example("rate", [])
@example("scale", 0)
@example("scale", float("nan"))
@given(st.sampled_from([field.name for field in fields(Description)]), JSON)
def test_a_description_with_any_value_is_usable_or_counted_as_damaged(key, value):
    keys = json.loads(zlib.decompress(describe().to_bytes())) | {key: value}
    body = zlib.compress(json.dumps(keys).encode())
    tag = (zlib.crc32(body) & 0xFFFF).to_bytes(2, "little")
    decoder = Decoder()
    got = decoder.feed(wrap(b"\x01\x81" + tag + body))
    assert len(got) + decoder.damaged == 1
    if got:
        assert Description.from_bytes(got[0].to_bytes()) == got[0]
        assert 0 < got[0].scale < float("inf")
        frames = decoder.feed(wrap(b"\x01\x83" + tag + bytes(12 + 9)))
        assert len(frames) + decoder.damaged == 1

"""The AFSK receiver: its gateware against numpy, and its frames against those that were sent."""

import os
from functools import cache
from pathlib import Path

import afsk
import numpy as np
import pytest
import soundfile

receiver = cache(afsk.Receiver)
PACKETS = [afsk.packet(np.random.default_rng(n).bytes(40)) for n in range(3)]


def decode(audio, rate):
    return [frame.data for frame in receiver(rate).frames(receiver(rate).levels(audio))]


def run(capsys, *arguments):
    status = afsk.main([str(argument) for argument in arguments])
    out, err = capsys.readouterr()
    return status, out.splitlines(), err


def test_generated_signal(capsys, tmp_path):
    status, lines, _ = run(capsys, "--plot", tmp_path / "afsk.png")
    assert status == 0
    assert lines[-3].endswith(r"N0CALL>TEST:Stuffed bits: ~~~\xff\xff")
    assert lines[-1] == "3 frames"
    assert (tmp_path / "afsk.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("name", "count"), [("ao27.wav", 3), ("voice.wav", 0)])
def test_recordings(capsys, name, count):
    if "SDFT_SIGNALS" not in os.environ:
        pytest.skip("SDFT_SIGNALS does not name a folder of recordings")
    status, lines, _ = run(capsys, Path(os.environ["SDFT_SIGNALS"]) / name)
    assert (status, lines[-1]) == (0, f"{count} frames")
    assert sum(">N4USI:" in line for line in lines) == count


@pytest.mark.parametrize("rate", [11025, 48000])
@pytest.mark.parametrize(
    "channel",
    [{"snr": 10}, {"twist": 9}, {"twist": -9}, {"baud": 1224}, {"baud": 1176}],
    ids=str,
)
def test_impaired_channels(rate, channel):
    assert decode(afsk.transmit(PACKETS, rate, **channel), rate) == PACKETS


def test_quiet_signal_on_drifting_dc():
    audio = afsk.transmit(PACKETS, 11025)
    assert decode(1e-6 * (audio + np.linspace(-100, 100, len(audio))), 11025) == PACKETS


def test_a_repeated_frame_counts_again():
    assert decode(afsk.transmit(PACKETS[:1] * 2, 11025), 11025) == PACKETS[:1] * 2


def test_a_damaged_frame_is_dropped():
    audio = afsk.transmit(PACKETS, 11025)
    audio[-1000:-950] = np.sin(2 * np.pi * afsk.SPACE / 11025 * np.arange(50))
    assert decode(audio, 11025) == PACKETS[:2]


def test_noise_and_silence_hold_no_frames():
    assert decode(np.random.default_rng(0).normal(size=30000), 11025) == []
    assert decode(np.zeros(1), 11025) == []


def test_slicers_match_numpy_at_full_scale_and_under_stalls():
    bench, size = receiver(11025).bench, receiver(11025).gateware.spec.size
    samples = np.random.default_rng(0).choice([-32768, 32767], 2000)
    samples[500:700] = -32768
    bench.reset()
    beats = bench.stream(samples, len(samples), stall_in=0.3, stall_out=0.6).beats[:, 0]

    total, blocked = 0, []
    for sample in samples.tolist():
        blocked.append(sample - (total >> 3))
        total += blocked[-1]
    mark, space = (
        abs(np.convolve(blocked, np.exp(2j * np.pi * tone / 11025 * np.arange(size)))[:2000])
        for tone in (1200, 2200)
    )
    for j, twist in enumerate(afsk.TWISTS):
        margin = mark * 2 ** (twist / 2) - space
        clear = abs(margin) > 100
        assert clear.sum() > 1800
        assert np.array_equal((beats >> j & 1)[clear], (margin > 0)[clear])


def test_description_escapes_everything_from_the_air():
    to, source, via = (bytes(2 * c for c in call) for call in (b"\x1b[2J  ", b"N0CALL", b"WIDE1 "))
    header = to + b"\xe0" + source + b"\x6e" + via + b"\xe3"
    text = afsk.describe(header + b"\x03\xf0a\n\x9b\x7f\\")
    assert text == r"N0CALL-7>\x1b[2J,WIDE1-1*:a\n\x9b\x7f\\"
    assert afsk.describe(header + b"\x3f").endswith(" <control 0x3f>:")
    assert afsk.describe(b"\x01\x07no address") == r"\x01\x07no address"


def test_bad_input(capsys, tmp_path):
    slow = tmp_path / "slow.wav"
    soundfile.write(slow, np.zeros(100), 4000)
    for arguments, cause in [
        ([tmp_path / "missing.wav"], "missing.wav"),
        ([slow], "resample"),
        ([slow, "--channel", 1], "no channel 1"),
        (["--plot", tmp_path / "picture.doc"], ".png"),
    ]:
        status, lines, error = run(capsys, *arguments)
        assert (status, lines) == (2, [])
        assert error.startswith("error: ") and cause in error

"""Receive 1200-baud packet radio: tones to levels in gateware, levels to AX.25 frames on the host.

Run it on a recording, or without one on frames that it sends itself. See docs/examples/afsk.md.
"""

import argparse
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.crc.catalog import CRC16_X25
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from slidingdft import Core, Spec
from slidingdft.errors import CheckError, InputError
from slidingdft_sim import read_signal
from slidingdft_sim.bench import from_words, open_bench

BAUD, MARK, SPACE = 1200, 1200, 2200
LOWEST_RATE, HIGHEST_RATE = 6_000, 1_000_000
WIDTH = 16
WINDOW_BITS = 1.2  # One period of the tones' difference, so that each is in the other's null.
TWISTS = range(-4, 5)  # Slicer k suits a space tone with 2**k times the power of the mark tone.
FLAG = "01111110"
SHORTEST_FRAME = 15  # Two addresses and the control byte.
CRC = CRC16_X25(data_width=8)

Floats = NDArray[np.float64]


class Discriminator(wiring.Component):
    """Says which of the two tones is the stronger, at any level.

    A radio's emphasis makes one tone louder than the other by an unknown amount, so a row of
    slicers compares them with different weights. The CRC tells later which slicer was right.

    Members
    -------
    i : In(stream)
        Signed samples of audio.
    o : Out(stream)
        A beat for every `hop` samples. Bit j is set if slicer j of `TWISTS` hears the mark tone.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, rate: Fraction | int) -> None:
        self.rate = rate
        self.hop = max(1, int(rate / BAUD / 10))
        self.spec = Spec(
            size=round(WINDOW_BITS * rate / BAUD),
            freqs=[MARK, SPACE],
            rate=rate,
            width=WIDTH + 1,
            snr=80,
            output="power",
            hop=self.hop,
            bins_per_beat=2,
        )
        super().__init__(
            {"i": In(stream.Signature(signed(WIDTH))), "o": Out(stream.Signature(len(TWISTS)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = Core(self.spec)

        # The tones lie between whole bins, where a mistuned receiver's DC would leak in.
        shift = round(math.log2(self.rate / 1500))
        total = Signal(signed(WIDTH + shift + 1))
        m.d.comb += [
            core.i.payload.eq(self.i.payload - total.shift_right(shift)),
            core.i.valid.eq(self.i.valid),
            self.i.ready.eq(core.i.ready),
        ]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += total.eq(total + core.i.payload)

        mark, space = (core.o.payload.bins[position].power for position in range(2))
        m.d.comb += core.o.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(core.o.ready):
            m.d.sync += self.o.valid.eq(core.o.valid)
            for j, twist in enumerate(TWISTS):
                heard = mark.shift_left(max(twist, 0)) > space.shift_left(max(-twist, 0))
                m.d.sync += self.o.payload[j].eq(heard)
        return m


@dataclass(frozen=True)
class Frame:
    """An AX.25 frame without its CRC, the second in which it ended, and the slicers that got it."""

    data: bytes
    time: float
    slicers: list[int]


class Receiver:
    """A simulated `Discriminator` for one sample rate."""

    def __init__(self, rate: Fraction | int) -> None:
        if not LOWEST_RATE <= rate <= HIGHEST_RATE:
            raise InputError(
                f"{float(rate):g} samples a second does not suit 1200-baud audio; "
                f"resample it to between {LOWEST_RATE} and {HIGHEST_RATE}"
            )
        self.gateware = Discriminator(rate)
        self.bench = open_bench(self.gateware)
        self.beats_per_second = float(rate / self.gateware.hop)

    def levels(self, audio: Floats) -> NDArray[np.int64]:
        """Run audio of any scale through the gateware. Gives 0 or 1, shaped [slicers, beats]."""
        peak = np.abs(audio).max(initial=0) or 1
        samples = np.rint(audio / peak * (2 ** (WIDTH - 1) - 1)).astype(np.int64)
        samples = np.pad(samples, (0, 2 * self.gateware.spec.size))  # Brings the last bit out.
        self.bench.reset()
        beats = self.bench.stream(samples, len(samples) // self.gateware.hop).beats
        return np.array([from_words(beats, 1, offset=j) for j in range(len(TWISTS))])

    def frames(self, levels: NDArray[np.int64]) -> list[Frame]:
        """Give every frame that some slicer got right, once, in order of time."""
        heard = []
        for slicer, line in enumerate(levels):
            instants = recover_clock(line, self.beats_per_second / BAUD)
            for end, data in deframe(line[instants]):
                heard.append((instants[end] / self.beats_per_second, slicer, data))
        frames: list[Frame] = []
        for time, slicer, data in sorted(heard):
            if frames and frames[-1].data == data and time - frames[-1].time < 8 / BAUD:
                frames[-1].slicers.append(slicer)
            else:
                frames.append(Frame(data, time, [slicer]))
        return frames


def recover_clock(line: NDArray[np.int64], period: float) -> NDArray[np.int64]:
    """Give the beat at the centre of each bit, from a phase-locked loop that follows the edges."""
    instants = []
    centre, drift = period / 2, 0.0
    for edge in [*(np.flatnonzero(np.diff(line)) + 0.5).tolist(), len(line) - 1]:
        while centre < edge:
            instants.append(round(centre))
            centre += period + drift
        late = edge - (centre - period / 2)
        centre += 0.15 * late
        drift = 0.99 * drift + 0.004 * late  # It leaks, so that noise cannot lead it far away.
    return np.array(instants, dtype=np.int64)


def deframe(symbols: NDArray[np.int64]) -> Iterator[tuple[int, bytes]]:
    """Undo NRZI and bit stuffing. Gives each valid frame, after the number of its last symbol."""
    bits = "".join(np.where(np.diff(symbols) == 0, "1", "0"))
    start = bits.find(FLAG)
    while (end := bits.find(FLAG, start + 7)) >= 0:  # Two flags may share a zero.
        stuffed, start = bits[start + 8 : end], end
        body = stuffed.replace("111110", "11111")
        if "111111" in stuffed or len(body) % 8 or len(body) < 8 * (SHORTEST_FRAME + 2):
            continue
        data = int(body[::-1], 2).to_bytes(len(body) // 8, "little")
        if CRC.compute(data[:-2]) == int.from_bytes(data[-2:], "little"):
            yield end, data[:-2]


def escape(data: bytes) -> str:
    """Make bytes from the air safe for a terminal."""
    return data.decode("latin-1").encode("unicode_escape").decode("ascii")


def describe(data: bytes) -> str:
    """Write a frame as ``SOURCE>DESTINATION,PATH:text``, or whole if it has no addresses."""
    length = next((n + 1 for n, byte in enumerate(data) if byte & 1), 0)
    if length % 7 or not 14 <= length < len(data):
        return escape(data)
    calls = []
    for start in range(0, length, 7):
        *letters, flags = data[start : start + 7]
        call = escape(bytes(letter >> 1 for letter in letters)).rstrip()
        ssid, repeated = flags >> 1 & 15, start >= 14 and flags & 0x80
        calls.append(call + (f"-{ssid}" if ssid else "") + ("*" if repeated else ""))
    control = data[length]
    unnumbered_information = control & 0xEF == 0x03
    has_protocol = unnumbered_information or not control & 1
    kind = "" if unnumbered_information else f" <control {control:#04x}>"
    text = escape(data[length + 1 + has_protocol :])
    return f"{calls[1]}>{','.join([calls[0], *calls[2:]])}{kind}:{text}"


def packet(text: bytes) -> bytes:
    """Make an unnumbered information frame from N0CALL to TEST."""
    to, source = (bytes(letter << 1 for letter in call) for call in (b"TEST  ", b"N0CALL"))
    return to + b"\xe0" + source + b"\x61\x03\xf0" + text


def transmit(
    frames: Sequence[bytes],
    rate: int,
    *,
    snr: float = 20,
    twist: float = 0,
    baud: float = BAUD,
    seed: int = 0,
) -> Floats:
    """Make the audio of some frames, with noise alone between them.

    Parameters
    ----------
    snr
        The tones' mean power over that of the white noise in 3 kHz, in dB.
    twist
        How much louder the space tone is than the mark tone, in dB.
    """
    random = np.random.default_rng(seed)
    parts = []
    for data in frames:
        whole = data + CRC.compute(data).to_bytes(2, "little")
        body = "".join(f"{byte:08b}"[::-1] for byte in whole).replace("11111", "111110")
        symbols = np.cumsum([bit == "0" for bit in FLAG * 16 + body + FLAG * 2]) % 2
        space = symbols[(np.arange(int(len(symbols) * rate / baud)) * baud / rate).astype(int)]
        tone = np.sin(2 * np.pi * np.cumsum(np.where(space, SPACE, MARK)) / rate)
        parts += [np.zeros(random.integers(rate // 20, rate // 10)), tone]
    clean = np.concatenate(parts)

    # Emphasis is a slope across the band. It levels off an octave beyond either tone.
    hertz = np.fft.rfftfreq(len(clean), 1 / rate).clip(MARK / 2, SPACE * 2)
    gain = 10 ** (twist / 20 * np.log(hertz / MARK) / np.log(SPACE / MARK))
    audio = np.fft.irfft(np.fft.rfft(clean) * gain, len(clean))
    power = (1 + 10 ** (twist / 10)) / 4
    return audio + random.normal(0, np.sqrt(power / 10 ** (snr / 10) * rate / 6000), len(audio))


def plot(path: Path, audio: Floats, receiver: Receiver, levels: Any, frames: list[Frame]) -> None:
    """Draw the frames that each slicer got, and the last bits of the first frame."""
    from matplotlib.figure import Figure

    rate, beats = float(receiver.gateware.rate), receiver.beats_per_second
    figure = Figure(figsize=(8, 5), dpi=80, layout="constrained")
    whole, close = figure.subplots(2)
    for frame in frames:
        length = 8 * len(frame.data) / BAUD
        rows = [3 * TWISTS[slicer] for slicer in frame.slicers]
        whole.barh(rows, length, height=2.4, left=frame.time - length, color="C0")
    whole.set(xlim=(0, len(audio) / rate), ylim=(-14, 14), yticks=range(-12, 13, 6))
    whole.set(title="Frames with a valid CRC", xlabel="Time (s)", ylabel="Slicer's twist (dB)")

    end, slicer = len(audio) / rate, len(TWISTS) // 2
    if frames:
        end, slicer = frames[0].time, int(np.median(frames[0].slicers))
    start = max(0, end - 30 / BAUD)
    shown = np.arange(int(start * rate), min(int(end * rate), len(audio)))
    close.plot(shown / rate, audio[shown] / (np.abs(audio[shown]).max(initial=0) or 1), "0.7")
    line = 2 * levels[slicer] - 1
    steps = np.arange(int(start * beats), int(end * beats))
    centres = np.intersect1d(recover_clock(levels[slicer], beats / BAUD), steps)
    close.step(steps / beats, 1.2 * line[steps], "C0", centres / beats, 1.2 * line[centres], "C1o")
    close.set(title="Audio, the gateware's level, and the recovered clock", xlabel="Time (s)")
    close.set_yticks([-1.2, 1.2], ["space", "mark"])
    figure.savefig(path)


def load(path: Path, channel: str) -> tuple[Floats, Fraction]:
    """Give one channel of a recording, and its rate."""
    recording = read_signal(path, [channel])
    for warning in recording.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if recording.complex:
        raise InputError(f"{path} holds IQ; demodulate its FM and give the audio")
    if recording.rate is None:
        raise InputError(f"{path} does not state its sample rate; save it as a WAV file")
    return recording.values[:, 0], recording.rate


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    parser = argparse.ArgumentParser(description="Decode 1200-baud AFSK packet radio.")
    parser.add_argument("file", nargs="?", type=Path, help="audio; without it, three test frames")
    parser.add_argument("--channel", default="0", help="the file's channel: a name, or from 0")
    parser.add_argument("--plot", type=Path, metavar="PNG", help="draw the frames and the bits")
    options = parser.parse_args(arguments)
    try:
        if options.plot and options.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"cannot draw {options.plot}; end its name in .png, .svg or .pdf")
        if options.file:
            audio, rate = load(options.file, options.channel)
        else:
            texts = b"Hello from a sliding DFT", b"Stuffed bits: ~~~\xff\xff", b"73\r"
            rate = Fraction(48000)
            audio = transmit([packet(text) for text in texts], int(rate), snr=14, twist=5)
        receiver = Receiver(rate)
        size = receiver.gateware.spec.size
        print(f"{len(audio) / float(rate):.2f} s at {float(rate):g} S/s, N = {size}")
        levels = receiver.levels(audio)
        frames = receiver.frames(levels)
        for frame in frames:
            print(f"{frame.time:7.3f} s  {describe(frame.data)}")
        if options.plot:
            plot(options.plot, audio, receiver, levels, frames)
    except (InputError, CheckError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1 if isinstance(error, CheckError) else 2
    print(f"{len(frames)} frames")
    return 0


if __name__ == "__main__":
    sys.exit(main())

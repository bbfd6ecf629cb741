"""What ``sdft monitor`` shows, and its two displays in text."""

import time
from collections import deque

import numpy as np
from numpy.typing import NDArray
from rich.console import Console
from rich.live import Live
from rich.text import Text

from slidingdft.plan.gains import signed_bins, tone_gain
from slidingdft_boards.client import Client
from slidingdft_sim import Frames
from slidingdft_sim.results.log_axis import LogAxis, hertz
from slidingdft_sim.signals import Stimulus

from . import console

HISTORY = 200

_BLOCKS = " ▁▂▃▄▅▆▇█"
_PLAIN_BLOCKS = "    #####"
_MARGIN = 8
_MOST_ROWS = 24
_LABEL_WIDTH = 10


class View:
    """The recent spectra of one channel, in dB of a full-scale tone and by rising frequency.

    Attributes
    ----------
    bins, hz
        Where each level lies.
    log_axis
        Their places on a logarithmic axis, if one suits them.
    floor
        The lowest level worth drawing.
    history
        The levels of the latest frames, the newest last.
    frames, samples
        The frames received, and the samples that the core has taken.
    """

    def __init__(self, client: Client, stimulus: Stimulus, channel: int) -> None:
        self._client, self._channel, self._plan = client, channel, stimulus.plan
        self._total = len(stimulus.samples)
        spec, bins = self._plan.spec, signed_bins(self._plan)
        self._order = np.argsort(bins)
        self._full_scale = tone_gain(self._plan) * 2.0 ** (spec.width - 1)
        self.title = stimulus.name + (f", channel {channel}" if spec.channels > 1 else "")
        self.bins = bins[self._order]
        self.hz = self.bins * float(stimulus.rate) / spec.size
        self.log_axis = LogAxis.choose(spec, self.hz)
        self.floor = -20 * min(7, round((6 * spec.width + 24) / 20))
        self.history: deque[NDArray[np.float64]] = deque(maxlen=HISTORY)
        self.frames = self.samples = self._index = 0

    def add(self, frame: Frames) -> None:
        size = np.abs(frame.spectrum(self._plan)[self._channel, 0])
        amplitude = np.sqrt(size) if self._plan.spec.output == "power" else size
        with np.errstate(divide="ignore"):
            self.history.append(20 * np.log10(amplitude / self._full_scale)[self._order])
        self._index = int(frame.index[0])
        self.frames += 1

    def peak(self) -> str:
        """Describe the latest frame by its strongest bin."""
        if not self.history:
            return "waiting for the first frame"
        levels = self.history[-1]
        at, digits = int(levels.argmax()), max(7, len(str(self._plan.spec.size)))
        found = (
            f"peak {levels[at]:.1f} dB at {self.hz[at]:,.7g} Hz (bin {self.bins[at]:.{digits}g})"
        )
        return f"sample {self._index:,}: {found if levels[at] > -np.inf else 'every bin is zero'}"

    def counts(self) -> str:
        """Say how many frames came, and all that went wrong on the way."""
        client = self._client
        troubles = {
            "dropped by the board": client.dropped,
            "lost on the line": client.lost,
            "resend(s)": client.resends,
            "replay(s)": client.replays,
            "reset(s) of the board": client.resets,
        }
        counts = [f"{count:,} {what}" for what, count in troubles.items() if count]
        return ", ".join([f"{self.frames:,} frames", *counts])

    def status(self) -> str:
        done = f"{self.samples / self._total:.0%} sent; " if self._total else ""
        return done + self.counts()


class Lines:
    """A line a second, for a log or a pipe."""

    def __init__(self, view: View) -> None:
        self._view, self._shown, self._last = view, time.monotonic(), ""

    def refresh(self) -> None:
        if time.monotonic() - self._shown >= 1:
            self._shown, self._last = time.monotonic(), self._view.peak()
            console.say(f"{self._last}; {self._view.status()}")

    def close(self) -> None:
        if self._view.history and self._view.peak() != self._last:
            console.say(self._view.peak())


class Screen:
    """A bar chart that redraws itself in the terminal."""

    def __init__(self, view: View) -> None:
        self._view, self._shown = view, 0.0
        self._console = Console()
        self._live = Live(console=self._console, auto_refresh=False)
        self._live.start()

    def refresh(self) -> None:
        if time.monotonic() - self._shown >= 0.1:
            self._draw()
            self._shown = time.monotonic()

    def close(self) -> None:
        try:
            self._draw()
        finally:
            self._live.stop()

    def _draw(self) -> None:
        width, height = self._console.size
        plain = self._console.options.ascii_only
        self._live.update(chart(self._view, width, height - 4, plain=plain), refresh=True)


def chart(view: View, width: int, height: int, *, plain: bool = False) -> Text:
    """Draw the latest spectrum. Of bins that share a column, the strongest is shown."""
    count, room = len(view.bins), max(1, width - _MARGIN - 1)
    rows = max(2, min(_MOST_ROWS, height - 4))
    rows -= rows % (view.floor // -20) if rows > view.floor // -20 else 0
    starts, each, stride = _columns(view, room)
    levels = view.history[-1] if view.history else np.full(count, -np.inf)
    fill = 1 - np.maximum.reduceat(levels, starts).clip(view.floor, 0) / view.floor
    eighths = np.rint(fill * rows * 8).astype(int)
    blocks = _PLAIN_BLOCKS if plain else _BLOCKS
    gap = " " * (each > 2)

    text = Text(no_wrap=True, overflow="crop")
    text.append(view.peak() + "\n", "bold")
    for row in range(rows):
        top = view.floor * row // rows
        labelled = view.floor * row % (20 * rows) == 0
        text.append(f"{top:4d} dB|" if labelled else "|".rjust(_MARGIN), "dim")
        cells = (eighths - 8 * (rows - 1 - row)).clip(0, 8)
        bars = "".join(blocks[cell] * (each - len(gap)) + gap for cell in cells)
        text.append(bars + "\n", "yellow" if top > -20 else "green" if top > -60 else "cyan")

    ticks = labels = ""
    for column in range(0, len(starts), stride):
        label = hertz(view.hz[starts[column]])
        if len(labels) <= column * each <= room - len(label):
            ticks = ticks.ljust(column * each, "-") + "+"
            labels = labels.ljust(column * each) + label + " "
    text.append(" " * _MARGIN + ticks.ljust(len(starts) * each, "-") + "\n", "dim")
    text.append("Hz ".rjust(_MARGIN) + labels + "\n", "dim")
    text.append(view.status())
    return text


def _columns(view: View, room: int) -> tuple[NDArray[np.intp], int, int]:
    """Give each bar's first bin, the width of a bar, and the bars from one label to the next."""
    count, axis = len(view.bins), view.log_axis
    if axis and not axis.even:
        return axis.starts(room), 1, _LABEL_WIDTH
    each = max(1, min(10, room // count))
    stride = -(-_LABEL_WIDTH // each)
    if axis and count <= room and 0 < (octave := round(axis.per_octave)) <= count // 2:
        stride += -stride % octave
    return np.arange(min(count, room)) * count // min(count, room), each, stride

"""From the levels of constant-Q bins, one on each semitone, to notes. This is software."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
# Semitones from a note up to its harmonics.
HARMONICS = {round(12 * math.log2(number)) for number in range(2, 17)}

QUIETEST = 10 ** (-40 / 20)  # Of a partial, against the loudest of the recording.
MASKED = 10 ** (-26 / 20)  # Against the loudest of its frame.
CLEAR = 5.0  # Its excess over the bins round it. Noise evens out, so a long one needs less.
LEAK = 10 ** (-28 / 20)  # Against the whole input. A Hann window's first sidelobe is -31 dB.
SHORTEST = 0.07  # Seconds.
OUTLAST = 0.7  # The same in windows. A click lasts for half of one.
HIDDEN = 0.15  # Seconds for which a neighbour may hide a note without ending it.
STRUCK = 2.0  # A rise by this factor within a window is a new stroke.
RELEASED = 4.0  # A fall by this factor within a window ends a note.
TOGETHER = 0.08  # Seconds between strokes that count as one, beside the blur of the window.
OVERTONE = 8.0  # How much louder than its fundamental a second harmonic can be.
UPPER = 2.0  # How much louder a higher one can be than all those below it.
STRAY = 0.5  # The same for one that starts later than its note, or is a semitone off.
FAINT = 10 ** (-18 / 20)  # Of a note, against the loudest partial while it lasts.


@dataclass(frozen=True)
class Note:
    """A pitch as MIDI counts it, its times in seconds, and its fundamental's highest amplitude."""

    pitch: int
    start: float
    end: float
    amplitude: float


@dataclass(frozen=True)
class Partial:
    """A tone in one bin, from frame `start` up to `stop`: a note, or a harmonic of one."""

    bin: int
    start: int
    stop: int
    struck: bool  # Whether it rose at its start, and did not just come out from behind another.

    @property
    def frames(self) -> slice:
        return slice(self.start, self.stop)

    def __len__(self) -> int:
        return self.stop - self.start


def name(pitch: int) -> str:
    """Give the name of a pitch: 69 is ``A4``."""
    return f"{NAMES[pitch % 12]}{pitch // 12 - 1}"


def find_notes(
    levels: Floats, loudness: Floats, lowest: int, period: float, windows: Floats
) -> list[Note]:
    """Give the notes in the order of their starts.

    Parameters
    ----------
    levels
        Amplitudes, as [frames, bins]. Each frame's windows are centred on its time.
    loudness
        For each frame, the amplitude of a sine that has the power of the whole input.
    lowest
        The pitch of the first bin.
    period
        Seconds from one frame to the next.
    windows
        The length of each bin's window in seconds.
    """
    # Partials that are close together beat, and a short window shows that as a row of strokes.
    padded = np.pad(levels**2, [(1, 1), (0, 0)])
    levels = np.sqrt(sliding_window_view(padded, 3, axis=0) @ [0.25, 0.5, 0.25])
    together = (TOGETHER + windows / 2) / period
    kept: list[Partial] = []
    for partial in find_partials(levels, loudness, period, windows):
        sounding = (
            note for note in kept if note.start < partial.stop and partial.start < note.stop
        )
        if any(explains(note, partial, levels, together[note.bin]) for note in sounding):
            continue
        if kept and resumes(kept[-1], partial, levels[:, partial.bin], HIDDEN / period):
            partial = replace(kept.pop(), stop=partial.stop)
        kept.append(partial)
    notes = [
        Note(lowest + p.bin, p.start * period, p.stop * period, levels[p.frames, p.bin].max())
        for p in kept
    ]
    return in_order(notes)


def find_partials(
    levels: Floats, loudness: Floats, period: float, windows: Floats
) -> Iterator[Partial]:
    """Give the tones that last and are clear, lowest first: a note comes before its harmonics."""
    peaks = find_peaks(levels)
    for k, window in enumerate(windows):
        for partial in follow(k, levels[:, k], peaks[:, k], math.ceil(window / period)):
            seconds, frames = len(partial) * period, partial.frames
            lasts = seconds >= max(SHORTEST, OUTLAST * window)
            if lasts and stands_out(k, levels[frames], loudness[frames], seconds / window):
                yield partial


def in_order(notes: list[Note]) -> list[Note]:
    """Sort notes by their starts, and those of a chord by pitch."""
    chords: list[list[Note]] = []
    for note in sorted(notes, key=lambda note: note.start):
        if not chords or note.start - chords[-1][0].start > SHORTEST / 2:
            chords.append([])
        chords[-1].append(note)
    return [note for chord in chords for note in sorted(chord, key=lambda note: note.pitch)]


def find_peaks(levels: Floats) -> Flags:
    """Mark the bins that are above their neighbours, and loud enough to matter."""
    padded = np.pad(levels, [(0, 0), (1, 1)])
    peaks = (levels > padded[:, :-2]) & (levels >= padded[:, 2:])
    # A tone gives half its level to each neighbour. One from past the end leaves the inner one out.
    peaks[:, [0, -1]] &= levels[:, [1, -2]] > levels[:, [0, -1]] / 4
    loudest = levels.max(axis=1, keepdims=True)
    floor = np.maximum(MASKED * loudest, QUIETEST * loudest.max())
    return np.asarray(peaks & (levels > floor))


def follow(k: int, level: Floats, peak: Flags, span: int) -> list[Partial]:
    """Cut the frames in which bin `k` is a peak into partials. Its window is `span` frames."""
    reach = max(span, 4)
    before = sliding_window_view(np.pad(level, (reach, 0)), reach + 1)
    rising = level > STRUCK * before.min(axis=1)
    frames, partials = np.flatnonzero(peak), []
    for run in np.split(frames, np.flatnonzero(np.diff(frames) > 2) + 1) if len(frames) else []:
        first, stop = int(run[0]), int(run[-1]) + 1
        again = first + 1 + np.flatnonzero(np.diff(rising[first:stop].astype(int)) > 0)
        dips = {max(first, int(n - reach + before[n].argmin())) for n in again}
        for low, high in pairwise(sorted({first, *dips, stop})):
            start, end = trim(level[low:high], reach)
            struck = rising[low : low + start + reach // 2].any()
            partials.append(Partial(k, low + start, low + end, bool(struck)))
    return partials


def trim(level: Floats, reach: int) -> tuple[int, int]:
    """Find where a tone starts and stops: a window that is half full reads half its amplitude."""
    to_come = np.maximum.accumulate(level[::-1])[::-1]
    # What is left after a steep fall is an echo, or a harmonic of another note.
    if len(falls := np.flatnonzero(to_come[:-reach] > RELEASED * to_come[reach:])):
        level = level[: falls[0] + reach]
    start = (level >= level[: 2 * reach].max() / 2).argmax()
    return int(start), len(level) - int((level[::-1] >= level[-reach:].max() / 2).argmax())


def stands_out(k: int, levels: Floats, loudness: Floats, windows: float) -> bool:
    """Say whether bin `k`, in frames that last so many `windows`, is more than noise or a leak."""
    mean = levels.mean(axis=0)
    # The quiet bins within an octave. A chord and its harmonics leave few of them.
    background = np.percentile(mean[max(k - 12, 0) : k + 13], 15)
    return bool(
        mean[k] > (1 + CLEAR / math.sqrt(windows)) * background
        and mean[k] > LEAK * loudness.mean()
        and levels[:, k].max() > FAINT * np.median(levels.max(axis=1))
    )


def resumes(earlier: Partial, partial: Partial, level: Floats, longest: float) -> bool:
    """Say whether two partials are one tone, which a neighbour hid for up to `longest` frames."""
    if earlier.bin != partial.bin or partial.struck or partial.start > earlier.stop + longest:
        return False
    return bool(STRUCK * level[earlier.stop - 1 : partial.start].min() > level[partial.start])


def explains(note: Partial, partial: Partial, levels: Floats, together: float) -> bool:
    """Say whether a partial is a harmonic of a note. Starts within `together` frames are one."""
    interval = partial.bin - note.bin
    shared = slice(max(partial.start, note.start), min(partial.stop, note.stop))
    if HARMONICS.isdisjoint({interval - 1, interval, interval + 1}):
        return False
    if shared.stop - shared.start < min(len(partial), len(note)) / 2:
        return False
    below = [note.bin + step for step in (0, *HARMONICS) if step < interval]
    ratio = levels[shared, partial.bin].max() / levels[shared][:, below].max()
    # Two harmonics that lie close make one peak, which can be in the bin between them.
    if interval not in HARMONICS or (partial.struck and partial.start > note.start + together):
        return bool(ratio < STRAY)
    return bool(ratio < (OVERTONE if interval == 12 else UPPER))

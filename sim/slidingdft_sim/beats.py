"""Samples into the payloads of a core's input, and the payloads of its output into frames."""

from typing import Any

import numpy as np
from amaranth import Shape
from amaranth.lib import data
from numpy.typing import NDArray

from slidingdft.errors import CheckError
from slidingdft.plan import Plan

from .bench.words import Words, from_words
from .frames import Frames


def in_beats(plan: Plan, samples: NDArray[np.int64]) -> NDArray[np.int64]:
    """Give the fields of each input beat in turn, as [beats, fields]. An incomplete one is left."""
    per_beat, (_, channels, parts) = plan.samples_per_beat, samples.shape
    whole = samples[: len(samples) - len(samples) % per_beat]
    return whole.reshape(-1, per_beat, channels, parts).swapaxes(1, 2).reshape(-1, per_beat * parts)


def pack_samples(plan: Plan, samples: NDArray[np.int64]) -> NDArray[Any]:
    """Give the payload of each whole beat: Python integers, where 63 bits do not suffice."""
    width = plan.spec.width
    fields = in_beats(plan, samples) & ((1 << width) - 1)
    kind = np.int64 if width * fields.shape[1] < 64 else object
    shifts = width * np.arange(fields.shape[1])
    payloads: NDArray[Any] = (fields.astype(kind, copy=False) << shifts.astype(kind)).sum(axis=1)
    return payloads


def unpack_frames(
    plan: Plan, layout: data.Layout, beats: Words, index: NDArray[np.int64]
) -> Frames:
    """Assemble the frames that follow the samples `index`, and check how they were framed.

    Raises
    ------
    CheckError
        If ``last`` or ``channel`` is wrong, padding is not zero, or a flag changes within a frame.
    """
    count, channels, bins = len(index), plan.spec.channels, len(plan.bins)
    shape = (count, channels, plan.beats_per_frame)
    slots = plan.beats_per_frame * plan.bins_per_beat

    def read(field: data.Field, offset: int = 0) -> NDArray[Any]:
        signed = Shape.cast(field.shape).signed
        values = from_words(beats, field.width, offset=offset + field.offset, signed=signed)
        return values.reshape(shape)

    def check(name: str, got: NDArray[Any], expected: Any) -> None:
        wrong = got != expected
        if wrong.any():
            frame, channel = np.argwhere(wrong)[0][:2]
            raise CheckError(
                f"the gateware gave the wrong {name} in the frame after sample {index[frame]}, "
                f"channel {channel}"
            )

    check("'last'", read(layout["last"]), np.arange(shape[2]) == shape[2] - 1)
    check("'channel'", read(layout["channel"]), np.arange(channels)[:, None])
    full = read(layout["full"])
    check("'full'", full, full[:, :1, :1])

    array = data.Layout.cast(layout["bins"].shape)
    one_bin = data.Layout.cast(array[0].shape)
    columns = [
        read(one_bin[name], layout["bins"].offset + array[lane].offset)
        for lane in range(plan.bins_per_beat)
        for name in plan.output.fields
    ]
    fields = np.stack(columns, axis=-1).reshape(count, channels, slots, len(plan.output.fields))
    check("padding", fields[:, :, bins:], 0)

    settling = np.zeros((count, bins), bool)
    if flags := layout["settling"].width:
        bits = [read(data.Field(1, lane), layout["settling"].offset) for lane in range(flags)]
        marks = np.stack(bits, axis=-1).reshape(count, channels, slots)[:, :, :bins]
        check("'settling'", marks, marks[:, :1])
        settling = marks[:, 0] != 0
    return Frames(index, fields[:, :, :bins].swapaxes(0, 1), full[:, 0, 0] != 0, settling)

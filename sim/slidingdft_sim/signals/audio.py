"""Audio files: WAV, and whatever else libsndfile reads."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from slidingdft.errors import InputError
from slidingdft.readers.audio import AudioError, open_audio

from .limits import check_values
from .recording import Recording

_BLOCK = 1 << 12
# What a recorder writes for the length of the data when it cannot seek back.
_UNKNOWN_LENGTHS = (0x7FFFFFFF, 0xFFFFFFFF)
_SHORTFALL = re.compile(
    r"^\s*(?:data|SSND|riff|Riff size) *: (\d+) \(should be (\d+)\)", re.MULTILINE
)


def read_audio(path: Path, count: int | None) -> Recording:
    """Read the first `count` samples of each channel, or all of them."""
    blocks, length = [], 0
    try:
        with open_audio(path) as file:
            # A damaged header can claim any length, so nothing is allocated on its word.
            blocks.append(np.zeros((0, file.channels)))
            wanted = min(file.frames, count or file.frames)
            while len(block := file.read(min(wanted - length, _BLOCK), "float64", always_2d=True)):
                blocks.append(block)
                length += len(block)
                check_values(path, length, file.channels)
            kind = f"{file.format}, {file.subtype_info}"
            rate, log, declared = Fraction(file.samplerate), file.extra_info, file.frames
    except AudioError as reason:
        if blocks:
            raise InputError(
                f"{path} is cut short or damaged within {_BLOCK:,} samples after sample "
                f"{length:,} ({reason}); copy it again"
                + (f", or read the part before with --samples {length}" if length else "")
            ) from None
        raise InputError(
            f"cannot read {path} as audio ({reason}); other files are known by their endings: "
            ".csv, .txt, .npy, .cfg, .cff, .sigmf-meta, .sigmf, .cu8, .cs8, .cs16, .cf32"
        ) from None
    warnings = []
    if sizes := _SHORTFALL.findall(log):
        claimed, present = map(int, sizes[-1])
        if present < claimed and not set(_UNKNOWN_LENGTHS) & {int(size) for size, _ in sizes}:
            warnings.append(
                f"{path} is cut short: it holds {present:,} of {claimed:,} data bytes"
                + (f", and ends before sample {length:,}" if length == declared else "")
            )
    elif length < wanted and declared < _UNKNOWN_LENGTHS[0]:
        warnings.append(f"{path} is cut short: it holds {length:,} of {declared:,} samples")
    return Recording(np.concatenate(blocks), rate, kind, tuple(warnings))

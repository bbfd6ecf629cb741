"""Audio files: WAV, and whatever else libsndfile reads."""

import re
from fractions import Fraction
from pathlib import Path

import numpy as np

from slidingdft.errors import InputError, ToolError

from .recording import Recording

_BLOCK = 1 << 16
# What a recorder writes for the length of the data when it cannot seek back.
_UNKNOWN_LENGTHS = (0x7FFFFFFF, 0xFFFFFFFF)


def read_audio(path: Path, count: int | None) -> Recording:
    """Read the first `count` samples of each channel, or all of them."""
    try:
        import soundfile  # type: ignore[import-untyped]
    except OSError:
        raise ToolError("soundfile cannot load libsndfile; install that library") from None

    try:
        # By descriptor, the content decides the format and the name does not.
        with path.open("rb") as raw, soundfile.SoundFile(raw.fileno(), closefd=False) as file:
            # A damaged header can claim any length, so nothing is allocated on its word.
            blocks = [np.zeros((0, file.channels))]
            left = file.frames if count is None else count
            while len(block := file.read(min(left, _BLOCK), dtype="float64", always_2d=True)):
                blocks.append(block)
                left -= len(block)
            kind = f"{file.format}, {file.subtype_info}"
            rate, log = Fraction(file.samplerate), file.extra_info
    except soundfile.LibsndfileError as failure:
        reason = failure.error_string.rstrip(".")
        raise InputError(
            f"cannot read {path} as audio ({reason}); give a WAV, FLAC, Ogg or AIFF file"
        ) from None
    warnings = []
    if sizes := re.search(r"^\s*(?:data|SSND) : (\d+) \(should be (\d+)\)", log, re.MULTILINE):
        claimed, present = map(int, sizes.groups())
        if present < claimed and claimed not in _UNKNOWN_LENGTHS:
            warnings.append(f"{path} is cut short: it holds {present:,} of {claimed:,} data bytes")
    return Recording(np.concatenate(blocks), rate, kind, tuple(warnings))

"""Values of any width as rows of 32-bit words, lowest first: the form both simulators take."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from slidingdft.errors import InputError

Words = NDArray[np.uint32]
WORD_MASK = 0xFFFFFFFF


def word_count(width: int) -> int:
    """Give the words that hold `width` bits. A value without bits still takes one."""
    return max(1, -(-width // 32))


def to_words(values: ArrayLike, width: int) -> Words:
    """Give the low `width` bits of each integer, in two's complement, as a row of words."""
    # numpy would turn a list that mixes negative and 64-bit integers into floats.
    integers = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    if integers.dtype != object:
        integers = integers.astype(np.int64 if width <= 64 else object)
    words = np.empty((len(integers), word_count(width)), np.uint32)
    for word in range(words.shape[1]):
        words[:, word] = (integers >> 32 * word) & ((1 << min(32, width - 32 * word)) - 1)
    return words


def from_words(words: Words, width: int, *, offset: int = 0, signed: bool = False) -> NDArray[Any]:
    """Read a field from each row of words.

    Returns
    -------
    numpy.ndarray
        Of int64 if every value of the field fits that, and otherwise of Python integers.
    """
    if offset + width > (held := 32 * words.shape[1]):
        raise InputError(f"a field of {width} bits at bit {offset} passes the end of {held} bits")
    kind = np.int64 if width <= 63 + signed else object
    values: NDArray[Any] = np.zeros(len(words), kind)
    done = 0
    while done < width:
        word, shift = divmod(offset + done, 32)
        bits = min(32 - shift, width - done)
        piece = (words[:, word].astype(np.int64) >> shift) & ((1 << bits) - 1)
        if signed and done + bits == width:
            piece -= piece >> (bits - 1) << bits
        values += piece.astype(kind, copy=False) << done
        done += bits
    return values

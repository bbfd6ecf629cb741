"""Cosine-sum windows."""

from ..errors import SpecError
from .values import items, keyword, number, show, suggestion

MAX_TERMS = 16

#: The terms a0, a1, ... of w[m] = a0 - a1 cos(2 pi m / N) + a2 cos(4 pi m / N) - ...
WINDOWS: dict[str, tuple[float, ...]] = {
    "rect": (1.0,),
    "hann": (0.5, 0.5),
    "hamming": (0.54, 0.46),
    "blackman": (0.42, 0.5, 0.08),
    "exact-blackman": (7938 / 18608, 9240 / 18608, 1430 / 18608),
    "blackman-harris": (0.35875, 0.48829, 0.14128, 0.01168),
    "nuttall": (0.3635819, 0.4891775, 0.1365995, 0.0106411),
    "flattop": (0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368),
}

# What SciPy and NumPy call them.
_ALIASES = {
    "boxcar": "rect",
    "rectangular": "rect",
    "hanning": "hann",
    "blackmanharris": "blackman-harris",
}


def parse_window(flag: str, value: object) -> str | tuple[float, ...]:
    """Parse a window's name, or its cosine terms."""
    if isinstance(value, str) and value.strip()[:1].isalpha():
        name = _ALIASES.get(keyword(value), keyword(value))
        if name not in WINDOWS:
            raise SpecError(
                f"{flag}: {show(value)} is unknown{suggestion(name, WINDOWS)}; "
                f"choose from {', '.join(WINDOWS)}, or give cosine terms such as 0.5,0.5"
            )
        return name
    terms = tuple(float(number(flag, term)) for term in items(flag, value, MAX_TERMS))
    if not any(terms):
        raise SpecError(f"{flag}: every term is zero; give cosine terms such as 0.5,0.5")
    return terms

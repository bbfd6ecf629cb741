"""The spec of a core."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from os import PathLike
from typing import Any, Never, Self, SupportsFloat

from ..errors import SpecError
from .bins import MAX_BINS
from .options import merge, parse_option, read_toml
from .values import to_json
from .windows import WINDOWS

_Number = SupportsFloat | str | None
_Numbers = _Number | Iterable[SupportsFloat | str | range]
_Switch = bool | str | None


@dataclass(frozen=True, init=False, repr=False)
class Spec:
    """What a core computes. Frozen, hashable, and checked when it is made.

    Every option takes the text that the command line takes, or a natural Python value. None asks
    for the default. Where that depends on other options the attribute stays None, and `Plan`
    works it out.

    Parameters
    ----------
    size
        The window length N, 2..65536.
    bins
        ``"all"``, text such as ``"5,9,20..30,2.5,-3"``, or numbers. Stored as exact fractions, or
        None for all.
    freqs, rate
        Bins in Hz in place of `bins`, and the sample rate, such as ``"697,1.2k"`` and ``"8k"``.
    width
        Signed input bits, 2..24.
    complex
        Whether the input is IQ.
    channels
        The number of interleaved inputs.
    algorithm
        ``modulated``, ``lyons``, ``resonator``, ``damped``, ``sliding-goertzel``, ``goertzel`` or
        ``osdft``.
    damping
        The pole radius of ``damped``; 0.9999 by default.
    refresh
        ``auto``, ``on`` or ``off``.
    window
        A name such as ``"hann"``, or cosine terms a0, a1, ...
    phase
        Where phase is measured from: ``window``, ``newest`` or ``absolute``.
    output
        ``complex``, or ``power`` for the squared magnitude.
    hop
        Samples from one frame to the next.
    lanes
        Bins updated per clock, 1..64.
    bins_per_beat
        Bins in a beat of the output stream.
    snr
        The accuracy to keep, in dB; 6 per input bit by default.
    coef_width, out_width
        Override the derived widths.
    tunable
        Whether frequencies can be set at run time.
    initial
        The N samples before the first, as an array or the name of a file. Stored as integers
        indexed by sample, channel and part (real, imaginary).
    inverse
        With `complex`, compute the inverse DFT.

    Raises
    ------
    SpecError
        If an option is unknown, malformed or past its limit.

    Examples
    --------
    >>> Spec(size=200, freqs="700,1.2k", rate=8000).wanted_bins
    (Fraction(35, 2), Fraction(30, 1))
    """

    size: int = 256
    bins: tuple[Fraction, ...] | None = None
    freqs: tuple[Fraction, ...] | None = None
    rate: Fraction | None = None
    width: int = 16
    complex: bool = False
    channels: int = 1
    algorithm: str = "modulated"
    damping: float | None = None
    refresh: str = "auto"
    window: str | tuple[float, ...] = "rect"
    phase: str = "window"
    output: str = "complex"
    hop: int | None = None
    lanes: int | None = None
    bins_per_beat: int | None = None
    snr: float | None = None
    coef_width: int | None = None
    out_width: int | None = None
    tunable: bool = False
    initial: tuple[tuple[tuple[int, ...], ...], ...] | None = None
    inverse: bool = False

    # Written out because the arguments take more types than the attributes hold.
    def __init__(
        self,
        size: _Number = None,
        *,
        bins: _Numbers = None,
        freqs: _Numbers = None,
        rate: _Number = None,
        width: _Number = None,
        complex: _Switch = None,
        channels: _Number = None,
        algorithm: str | None = None,
        damping: _Number = None,
        refresh: _Switch = None,
        window: _Numbers = None,
        phase: str | None = None,
        output: str | None = None,
        hop: _Number = None,
        lanes: _Number = None,
        bins_per_beat: _Number = None,
        snr: _Number = None,
        coef_width: _Number = None,
        out_width: _Number = None,
        tunable: _Switch = None,
        initial: PathLike[str] | Iterable[Any] | None = None,
        inverse: _Switch = None,
        **unknown: Never,
    ) -> None:
        arguments = locals()
        given = {field.name: arguments[field.name] for field in fields(self)}
        for name, value in (given | unknown).items():
            if (parsed := parse_option(name, value)) is not None:
                object.__setattr__(self, name, parsed)
        if bins is not None and freqs is not None:
            raise SpecError("--bins and --freqs both choose the bins; give only one of them")
        self._check_combination()
        if initial is not None:
            from .initial import parse_initial

            parts = 2 if self.complex else 1
            samples = parse_initial(initial, self.size, self.channels, parts, self.width)
            object.__setattr__(self, "initial", samples)

    def _check_combination(self) -> None:
        if self.inverse and not self.complex:
            raise SpecError("--inverse needs complex input; add --complex")
        count = len(self.bins or self.freqs or self._all_bins)
        if count * self.channels > MAX_BINS:
            raise SpecError(
                f"{count} bins on {self.channels} channels make {count * self.channels}, over the "
                f"limit of {MAX_BINS}; choose fewer --bins or --channels"
            )

    @property
    def _all_bins(self) -> range:
        return range(self.size if self.complex else self.size // 2 + 1)

    @cached_property
    def wanted_bins(self) -> tuple[Fraction, ...]:
        """The bins asked for, in order and not reduced modulo N.

        A spec may hold `freqs` while it waits for the `rate` of a recording, but until it has one
        this raises `SpecError`.
        """
        if self.freqs is None:
            return self.bins or tuple(map(Fraction, self._all_bins))
        if self.rate is None:
            raise SpecError("--freqs needs the sample rate; add it, such as --rate 48k")
        return tuple(freq * self.size / self.rate for freq in self.freqs)

    @property
    def window_terms(self) -> tuple[float, ...]:
        """The window's cosine terms a0, a1, ..."""
        return WINDOWS[self.window] if isinstance(self.window, str) else self.window

    @property
    def target_snr(self) -> float:
        """The accuracy to keep, in dB."""
        return 6.0 * self.width if self.snr is None else self.snr

    @classmethod
    def from_toml(cls, path: str | PathLike[str], **overrides: Any) -> Self:
        """Read a spec from a TOML file whose keys are the options. `overrides` win over it."""
        return cls(**merge(read_toml(path), overrides))

    def replace(self, **changes: Any) -> Self:
        """Give a copy with some options changed. New `bins` displace `freqs`, and the reverse."""
        current = {field.name: getattr(self, field.name) for field in fields(self)}
        return type(self)(**merge(current, changes))

    def to_dict(self) -> dict[str, Any]:
        """Give every option as a JSON value, such that ``Spec(**spec.to_dict()) == spec``."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}

    def __repr__(self) -> str:
        defaults = Spec().to_dict()
        changed = {name: value for name, value in self.to_dict().items() if value != defaults[name]}
        return f"Spec({', '.join(f'{name}={value!r}' for name, value in changed.items())})"


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return to_json(value) if isinstance(value, Fraction) else value

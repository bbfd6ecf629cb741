"""The choice of a source, and the pins that it needs."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from slidingdft.errors import InputError


class Pin(NamedTuple):
    """A one-bit port of `LinkedCore`; `direction` is ``"o"`` where the FPGA drives it."""

    name: str
    direction: Literal["i", "o"]


_PINS = {
    "host": (),
    "tone": (),
    "i2s": (Pin("i2s_sck", "o"), Pin("i2s_ws", "o"), Pin("i2s_sd", "i")),
    "pdm": (Pin("pdm_clk", "o"), Pin("pdm_data", "i")),
    "spi": (Pin("spi_cs_n", "o"), Pin("spi_clk", "o"), Pin("spi_dout", "i")),
}
SOURCES = tuple(_PINS)
SLOTS = ("left", "right")


@dataclass(frozen=True)
class Source:
    """A board's live source. The spec gives its rate, width and channels.

    Parameters
    ----------
    name
        ``host`` (none: all samples come over the UART), ``tone``, ``i2s``, ``pdm`` or ``spi``.
    slot
        For ``i2s`` and ``pdm``, ``left`` (the default) or ``right``.
    dc_block
        Whether to remove a converter's DC offset.
    mclk
        For ``i2s``, whether to give a master clock of 256 times the sample rate.

    Raises
    ------
    InputError
        If an option is unknown, or does not apply to this source.
    """

    name: str = "tone"
    slot: str | None = None
    dc_block: bool = False
    mclk: bool = False

    def __post_init__(self) -> None:
        if self.name not in SOURCES:
            raise InputError(f"--source is {self.name!r}; choose one of {', '.join(SOURCES)}")
        if self.slot not in (None, *SLOTS):
            raise InputError(f"--slot is {self.slot!r}; choose left or right")
        for option, value in ("--dc-block", self.dc_block), ("--mclk", self.mclk):
            if not isinstance(value, bool):
                raise InputError(f"{option} is {value!r}; give True or False")
        for option, given, takers in [
            ("--slot", self.slot, ("i2s", "pdm")),
            ("--dc-block", self.dc_block, ("i2s", "pdm", "spi")),
            ("--mclk", self.mclk, ("i2s",)),
        ]:
            if given and self.name not in takers:
                raise InputError(
                    f"{option} does not apply to --source {self.name}; "
                    f"leave it out, or use --source {' or '.join(takers)}"
                )

    @property
    def pins(self) -> tuple[Pin, ...]:
        """The pins to wire to the part, at most four, in the order of a connector."""
        return _PINS[self.name] + ((Pin("i2s_mclk", "o"),) if self.mclk else ())

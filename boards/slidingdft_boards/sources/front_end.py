# amaranth: UnusedElaboratable=no
"""A converter's pins on one side, the core's samples on the other."""

from fractions import Fraction
from typing import Any

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from slidingdft import Spec
from slidingdft.errors import InputError

from .conditioner import Conditioner, dc_shift
from .converter import Converter
from .i2s import I2s
from .options import Source
from .pdm import Pdm
from .spi import Mcp3201
from .timing import Timing, step_clocks

_CONVERTERS: dict[str, type[Converter]] = {"i2s": I2s, "pdm": Pdm, "spi": Mcp3201}


class FrontEnd(wiring.Component):
    """Gives the samples of a source that has pins, in the format of a spec.

    Attributes
    ----------
    rate : Fraction
        Samples a second and channel, as built.
    pins : dict
        The members that go to the part.

    Members
    -------
    restart : In(1)
        Begin again with channel 0. The part's clocks and the filters run on, as a microphone
        takes long to settle once its clock has stopped.
    o : Out(stream of samples)
    """

    restart: Signal
    o: stream.Interface

    def __init__(self, source: Source, spec: Spec, clock_hz: float | Fraction) -> None:
        kind = _CONVERTERS[source.name]
        if spec.complex:
            raise InputError(f"--source {source.name} gives real samples; leave --complex out")
        if spec.channels > kind.most_channels:
            raise InputError(
                f"--source {source.name} cannot give {spec.channels} channels; "
                f"use --channels {kind.most_channels}"
            )
        if spec.channels > 1 and source.slot:
            raise InputError("--channels 2 reads both slots, left first; leave --slot out")
        timing = Timing.of(source, spec.rate)
        step = step_clocks(source, Fraction(clock_hz), spec.rate)
        self.rate = Fraction(clock_hz) / (step * timing.steps)

        self._source = source
        self._converter = kind(source, spec.channels, timing, step)
        shift = dc_shift(spec.size) if source.dc_block else None
        word_bits = len(self._converter.word)
        self._conditioner = Conditioner(word_bits, kind.bits, spec.width, spec.channels, shift)
        self.pins = self._converter.pins
        samples = stream.Signature(signed(spec.width))
        super().__init__(self.pins | {"restart": In(1), "o": Out(samples)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.converter = converter = self._converter
        m.submodules.conditioner = conditioner = self._conditioner
        join_pins(m, self._source, self, converter)
        m.d.comb += [
            conditioner.word.eq(converter.word),
            conditioner.strobe.eq(converter.strobe),
            conditioner.first.eq(converter.first),
            conditioner.restart.eq(self.restart),
        ]
        wiring.connect(m, conditioner.o, wiring.flipped(self.o))
        return m


def join_pins(m: Module, source: Source, outer: wiring.Component, inner: wiring.Component) -> None:
    """Pass a source's pins through from a component to one inside it."""
    for name, direction in source.pins:
        driven, driver = (outer, inner) if direction == "o" else (inner, outer)
        m.d.comb += getattr(driven, name).eq(getattr(driver, name))

# amaranth: UnusedElaboratable=no
"""Twiddle ROMs: from an angle to its cosine and sine."""

from dataclasses import replace

import numpy as np
from amaranth.hdl import Cat, Const, Mux, Shape, Value, signed
from amaranth.lib.memory import Memory

from slidingdft.plan.target import Target
from slidingdft.plan.twiddles import (
    LONGEST_UNFOLDED,
    FineTable,
    ScaledTable,
    Sectors,
    Table,
    Twiddles,
)

from .arithmetic import Arithmetic, Complex, Sum
from .pipeline import ZERO, Wire

_TWO_PORT_BITS = 18 << 10  # A block RAM of the larger parts, which can be read twice in a clock.


def twiddle(pipe: Arithmetic, name: str, table: Twiddles, angle: Wire) -> Complex:
    """Look `angle` up in `table`."""
    if angle.constant is not None:
        cos, sin = (Wire(Const(int(part[0]))) for part in table.points(np.array([angle.constant])))
    elif isinstance(table, FineTable):
        cos, sin = _corrected(pipe, name, table, angle)
    elif isinstance(table, ScaledTable):
        cos, sin = _scaled(pipe, name, table, angle)
    elif _fits_two_ports(table, pipe.target):
        cos, sin = _from_cosines(pipe, name, table, angle)
    elif table.circle and table.modulus > LONGEST_UNFOLDED:
        cos, sin = _folded(pipe, name, table, angle)
    else:
        cos, sin = pipe.lookup(
            name, angle, table.cos.tolist(), table.sin.tolist(), labels=_labels(name)
        )
    return cos, sin


def _labels(name: str) -> tuple[str, str]:
    return f"{name}_cos", f"{name}_sin"


def _fits_two_ports(table: Table, target: Target) -> bool:
    """Whether a table that is too long for one block RAM fits it without its sines."""
    two_ports = target.multiplier is not None and target.family != "ice40"
    binary = table.circle and table.modulus.bit_count() == 1
    fits = table.modulus > LONGEST_UNFOLDED and table.modulus * (table.bits + 2) <= _TWO_PORT_BITS
    return two_ports and binary and fits


def _from_cosines(pipe: Arithmetic, name: str, table: Table, angle: Wire) -> Complex:
    """Store only the cosines, and read the sine a quarter turn earlier through a second port."""
    cosines: Memory = Memory(
        shape=signed(table.bits + 2), depth=table.modulus, init=table.cos.tolist()
    )
    pipe.m.submodules[f"{name}_rom"] = cosines

    def read(label: str, address: Wire) -> Wire:
        port = cosines.read_port()
        pipe.drive(port.addr, address, angle.time)
        return pipe.step(label, lambda word: word, Wire(port.data, angle.time + 1))

    earlier = angle.view(lambda value: value - table.modulus // 4)
    return read(f"{name}_cos", angle), read(f"{name}_sin", earlier)


def _folded(pipe: Arithmetic, name: str, table: Table, angle: Wire) -> Complex:
    """Store as little as an eighth of the circle, and mirror it."""
    span = table.modulus
    mirrored: list[Wire] = []
    while len(mirrored) < 3 and table.modulus % (1 << len(mirrored)) == 0:
        angle, flag = _mirror(pipe, f"{name}_fold{len(mirrored)}", angle, span)
        mirrored.append(flag)
        span //= 2

    stored = (part[: span + 1].tolist() for part in (table.cos, table.sin))
    cos, sin = pipe.lookup(name, angle, *stored, labels=_labels(f"{name}_stored"))
    if len(mirrored) == 3:
        cos, sin = (
            pipe.step(f"{name}_abs_{part}", Mux, mirrored[2], *pair)
            for part, pair in (("cos", (sin, cos)), ("sin", (cos, sin)))
        )
    shape = signed(table.bits + 2)
    if len(mirrored) >= 2:
        cos = pipe.step(
            f"{name}_cos", lambda flip, x: Mux(flip, -x, x), mirrored[1], cos, shape=shape
        )
    sin = pipe.step(f"{name}_sin", lambda flip, x: Mux(flip, -x, x), mirrored[0], sin, shape=shape)
    return cos, sin


def _mirror(pipe: Arithmetic, name: str, angle: Wire, span: int) -> tuple[Wire, Wire]:
    """Reflect an angle in the upper half of ``0..span`` into the lower, and say whether it was."""
    shape = Shape.cast(range(span // 2 + 1))
    folded = pipe.step(name, lambda a: Mux(a > span // 2, span - a, a), angle, shape=shape)
    return folded, pipe.step(f"{name}_upper", lambda a: a > span // 2, angle)


def _scaled(pipe: Arithmetic, name: str, table: ScaledTable, angle: Wire) -> Complex:
    """Turn the angle into a binary one by shifts and adds, and look that up."""
    if table.halved:
        half = table.modulus // 2
        upper = pipe.step(f"{name}_upper", lambda a: a >= half, angle)
        shape = Shape((half - 1).bit_length())
        angle = pipe.step(
            f"{name}_half", lambda on, a: Mux(on, a - half, a), upper, angle, shape=shape
        )
    top = angle.view(lambda a: a[table.cut :])
    binary = pipe.total(
        f"{name}_binary", Sum.of(top) * table.factor, table.binary.used_bits, table.drop
    )
    if not table.halved:
        return _corrected(pipe, name, table.binary, binary)
    shape = signed(table.bits + 2)
    cos, sin = (
        pipe.step(label, lambda flip, x: Mux(flip, -x, x), upper, part, shape=shape)
        for label, part in zip(
            _labels(name), _corrected(pipe, f"{name}_lower", table.binary, binary), strict=True
        )
    )
    return cos, sin


def _corrected(pipe: Arithmetic, name: str, table: FineTable, angle: Wire) -> Complex:
    """Take the middle of the sector, and go along the circle from there."""
    coarse_bits = (table.coarse.modulus - 1).bit_length()
    used = coarse_bits + table.rest_bits
    spare = (table.modulus - 1).bit_length() - used
    angle = angle.view(lambda a: Cat(a.shift_right(spare), Const(0, used))[:used])
    middle = table.rest_bits - 1
    rest = angle.view(lambda a: Cat(a[:middle], ~a[middle]).as_signed(), "rest")
    sector = angle.view(lambda a: a[table.rest_bits :], "sector")
    cos, sin = _middle(pipe, f"{name}_coarse", table.coarse, sector)
    small = pipe.total(
        f"{name}_small",
        Sum.of(rest) * table.two_pi,
        bits=table.rest_bits + 2,
        drop=used + table.slope_bits - table.small_bits,
    )

    sag = ZERO
    if table.curved:
        top = small.view(lambda value: value.shift_right(table.square_cut), "top")
        sag = pipe.total(f"{name}_sag", pipe.square(top), drop=table.sag_drop)

    fraction = table.small_bits + table.slope_bits
    cut = table.coarse.bits - table.slope_bits

    def along(part: str, start: Wire, slope: Wire, sign: int) -> Wire:
        own, other = (
            wire.view(lambda value: value.shift_right(cut), "top") for wire in (start, slope)
        )
        change = pipe.product(small, other) * sign - pipe.product(sag, own)
        # The entry's own half unit, and the half that rounds the result.
        halves = Wire(Const(1 + (1 << table.coarse.bits - table.bits)), start.time)
        terms = ((Sum.of(start) << 1) + Sum.of(halves) << fraction - table.coarse.bits - 1) + change
        uncut = pipe.total(f"{name}_{part}_uncut", terms, fraction + 2)
        return replace(
            uncut, value=uncut.value.shift_right(fraction - table.bits), name=f"{name}_{part}"
        )

    return along("cos", cos, sin, -1), along("sin", sin, cos, 1)


def _middle(pipe: Arithmetic, name: str, table: Sectors, sector: Wire) -> Complex:
    """The entries for a sector, mirrored from those of the first eighth."""
    index = pipe.step(
        f"{name}_index",
        lambda a: Mux(a[-3], ~a[:-3], a[:-3]),
        sector,
        shape=Shape(len(sector.value) - 3),
    )
    stored = pipe.lookup(
        name, index, table.cos.tolist(), table.sin.tolist(), labels=_labels(f"{name}_stored")
    )
    # Whether to swap the two, to negate the cosine, and to negate the sine.
    how = pipe.step(f"{name}_mirror", lambda a: Cat(a[-3] ^ a[-2], a[-2] ^ a[-1], a[-1]), sector)

    def part(label: str, flag: int, own: Wire, other: Wire) -> Wire:
        def mirrored(how: Value, own: Value, other: Value) -> Value:
            return Mux(how[0], other, own) ^ how[flag].as_signed()

        return pipe.step(label, mirrored, how, own, other, shape=signed(table.bits + 1))

    return part(f"{name}_cos", 1, *stored), part(f"{name}_sin", 2, *stored[::-1])

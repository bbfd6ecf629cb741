"""All that the writer takes from Amaranth's private interfaces."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import _ast, _ir, _mem

# The stubs describe little of these.
ast: Any = _ast
ir: Any = _ir
mem: Any = _mem

Path = tuple[str | int, ...]


class Field(NamedTuple):
    """A leaf of a signal's layout."""

    path: Path
    start: int
    width: int
    signed: bool


class Port(NamedTuple):
    """A port of a memory. `sees` numbers the write ports to which a read port is transparent."""

    domain: str
    address: Any
    data: Any
    enable: Any
    sees: tuple[int, ...] = ()


class Storage(NamedTuple):
    """An elaborated memory."""

    width: int
    words: list[int]
    attrs: dict[str, Any]
    reads: list[Port]
    writes: list[Port]


def storage(fragment: Any) -> Storage:
    """Describe a ``MemoryInstance``."""
    return Storage(
        ast.Shape.cast(fragment._data.shape).width,
        fragment._data.init._raw,
        dict(fragment._attrs),
        [
            Port(p._domain, p._addr, p._data, p._en, p._transparent_for)
            for p in fragment._read_ports
        ],
        [Port(p._domain, p._addr, p._data, p._en) for p in fragment._write_ports],
    )


def fields(signal: Any) -> list[Field]:
    """Give the leaves of a signal's layout, lowest first, or all of it if they do not tile it.

    A signal forgets its layout, and keeps only the way to print it.
    """
    leaves = sorted((f for f in _leaves(signal._format, ()) if f.width), key=lambda f: f.start)
    starts = [leaf.start for leaf in leaves] + [len(signal)]
    if starts == [0] + [leaf.start + leaf.width for leaf in leaves]:
        return leaves
    return [Field((), 0, len(signal), signal.shape().signed)]


def _leaves(form: Any, path: Path) -> Iterator[Field]:
    if isinstance(form, ast.Format.Struct | ast.Format.Array):
        inner = form._fields
        for key, field in inner.items() if isinstance(inner, dict) else enumerate(inner):
            yield from _leaves(field, (*path, key))
        return
    if isinstance(form, ast.Format.Enum):
        shown = [form._value]
    else:
        shown = [chunk[0] for chunk in form._chunks if not isinstance(chunk, str)]
    for value in shown:
        shape, start = value.shape(), 0
        while isinstance(value, ast.Slice) or getattr(value, "operator", None) in ("s", "u"):
            start += getattr(value, "start", 0)
            value = value.value if isinstance(value, ast.Slice) else value.operands[0]
        if isinstance(value, ast.Signal):
            yield Field(path, start, shape.width, shape.signed)


def states(signal: Any) -> dict[int, str]:
    """Name the values of an FSM's state, or of a signal whose shape is an enumeration."""
    if isinstance(signal._format, ast.Format.Enum):
        return dict(signal._format._variants)
    names = {}
    if signal.decoder is not None and signal.name.endswith("_state"):
        for value in range(1 << len(signal)):
            try:
                names[value] = signal.decoder(value).rpartition("/")[0]
            except KeyError:
                break
    return names

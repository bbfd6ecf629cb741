"""Rows of slots, and the check that they meet only a step that is made for them."""

from typing import Any

from amaranth.hdl import Signal, Value
from amaranth.lib import data, stream, wiring

from slidingdft.plan.streams import RowFormat

from .layouts import complex_layout


class RowLayout(data.StructLayout):
    """A row: its ``slots``, and the ``last``, ``full`` and ``channel`` of its ``frame``.

    Beside its ``value`` a slot has ``tags``: ``keep``, set where an output bin is complete,
    ``settling``, and the angle of each rotation that the output steps give it.
    """

    def __init__(self, rows: RowFormat) -> None:
        self.rows = rows
        tags = data.StructLayout({"keep": 1, "settling": int(rows.settling), **dict(rows.angles)})
        slot = data.StructLayout({"value": complex_layout(rows.word.bits), "tags": tags})
        frame = data.StructLayout({"last": 1, "full": 1, "channel": range(rows.channels)})
        super().__init__({"slots": data.ArrayLayout(slot, rows.width), "frame": frame})

    def __repr__(self) -> str:
        return f"<{self.rows}>"


def row_stream(rows: RowFormat) -> stream.Signature:
    """A stream of rows that never waits."""
    return stream.Signature(RowLayout(rows), always_ready=True)


def gives_rows(port: stream.Interface) -> None:
    """Vouch for the format of the rows on an output. A user's own part vouches for nothing."""
    signal: Any = Value.cast(port.payload)
    signal.rows = port.payload.shape().rows


def takes_rows(port: stream.Interface) -> None:
    """Refuse to connect an input to rows that are known to have another format.

    `wiring.connect` compares only widths, and goes past the view to assign to the signal itself.
    """
    signal: Any = Value.cast(port.payload)
    wanted = port.payload.shape().rows

    def eq(source: Any, *, src_loc_at: int = 0) -> Any:
        given = getattr(Value.cast(source), "rows", wanted)
        if given != wanted:
            raise wiring.ConnectionError(
                f"this step takes {wanted}, but is given {given}; {_remedy(given, wanted)}"
            )
        return Signal.eq(signal, source, src_loc_at=src_loc_at + 1)

    signal.eq = eq


def _remedy(given: RowFormat, wanted: RowFormat) -> str:
    missing = []
    if not given.windowed and given.phase != wanted.phase == "window":
        missing.append('Rotation(design, "before")')
    if wanted.windowed and not given.windowed:
        missing.append("Window(design)")
    if missing:
        return f"put {' and '.join(missing)} between them"
    return "make both from one design, in the order Bank, Rotation, Window, Rotation"

"""The Verilog writer, which is in `slidingdft.emit.verilog`."""

from .emit.verilog import SINGLE_PORT, to_verilog

__all__ = ["SINGLE_PORT", "to_verilog"]

"""A self-checking Verilog testbench for an exported core, with vectors from the golden model."""

from .writer import Exported, export_with_testbench

__all__ = ["Exported", "export_with_testbench"]

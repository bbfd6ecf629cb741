"""Lattice iCE40."""

from typing import ClassVar

from .family import Cell, Device, Family

_PRODUCT_REGISTERS = ("TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1")
_OUTPUT_SELECTS = ("TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT")
_BARE_SUM, _REGISTERED_SUM = 0, 1


class Ice40(Family):
    """The rules of the iCE40 family."""

    name = "ice40"
    dsp_bits = 16
    resources: ClassVar = {"lut": "ICESTORM_LC", "dsp": "ICESTORM_DSP", "ram": "ICESTORM_RAM"}
    flip_flop = "SB_DFF"

    def is_untimed(self, cell: Cell) -> bool:
        """nextpnr takes every port of a DSP for a register, whether it is one or not."""
        if cell["type"] != "SB_MAC16":
            return False

        def setting(name: str) -> int:
            return int(cell["parameters"].get(name, "0"), 2)

        def is_constant(port: str) -> bool:
            return all(isinstance(bit, str) for bit in cell["connections"].get(port, ()))

        inputs = all(setting(f"{port}_REG") or is_constant(port) for port in "AB")
        product = all(map(setting, _PRODUCT_REGISTERS)) or setting("PIPELINE_16x16_MULT_REG2")
        outputs = all(
            select == _REGISTERED_SUM or (product and select != _BARE_SUM)
            for select in map(setting, _OUTPUT_SELECTS)
        )
        return not (inputs and outputs)


ICE40 = Ice40()
UP5K = Device("ice40-up5k", ICE40, "iCE40UP5K", ("--up5k", "--package", "sg48"), ("-dsp",))
HX8K = Device("ice40-hx8k", ICE40, "iCE40HX8K", ("--hx8k", "--package", "ct256"))

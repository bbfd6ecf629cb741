"""``sdft export``."""

from pathlib import Path
from typing import Annotated

import typer

from . import console
from .options import SpecOptions, takes_spec


@takes_spec
def export(
    options: SpecOptions,
    directory: Annotated[Path, typer.Option("-o", metavar="DIR", help="The folder to write to.")],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="Name of the module and its files.")
    ] = "sdft",
    dsp_bits: Annotated[
        int,
        typer.Option(
            "--dsp-bits",
            metavar="BITS",
            help="Operand width of the FPGA's multipliers: 18, 16 for iCE40 UltraPlus, 0 if none.",
        ),
    ] = 18,
) -> None:
    """Write a core as one Verilog file, with a JSON manifest."""
    import slidingdft

    plan = slidingdft.Plan(options.resolve(), dsp_bits=dsp_bits)
    console.warn(plan.warnings)
    source, manifest = slidingdft.export(plan, directory, name)
    console.say(f"Wrote {source} and {manifest}")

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
) -> None:
    """Write a core as one Verilog file, with a JSON manifest."""
    import slidingdft

    plan = slidingdft.Plan(options.resolve())
    console.warn(plan.warnings)
    slidingdft.export(plan, directory, name)
    console.say(f"Wrote {directory / name}.v and {directory / name}.json")

"""The flags that name the part which a core is planned for."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from slidingdft import Plan, Target


def _if_given(context: typer.Context, value: str) -> str | None:
    source = context.get_parameter_source("dsp_bits")
    return value if source and source.name == "COMMANDLINE" else None


DeviceOption = Annotated[
    str | None,
    typer.Option(
        "--device",
        metavar="NAME",
        help="The part to plan for: ecp5-25k, ecp5-85k, ice40-up5k, ice40-hx8k, ice40-hx1k, "
        "gowin-9k or xilinx-7.",
        show_default=False,
    ),
]
DspBitsOption = Annotated[
    str | None,
    typer.Option(
        "--dsp-bits",
        metavar="BITS",
        help="In place of --device, the operand width of the FPGA's multipliers: 18, 16 for "
        "iCE40 UltraPlus, 0 if none, or two widths such as 25x18.",
        callback=_if_given,
    ),
]


def target_of(device: str | None, dsp_bits: str | None) -> "Target":
    """The target that the two flags name. Each is None unless the user gave it."""
    from slidingdft import Target
    from slidingdft.errors import InputError

    if device is None:
        return Target() if dsp_bits is None else Target.named(dsp_bits)
    if dsp_bits is not None:
        raise InputError("--device and --dsp-bits both name the part; give only one of them")
    return Target.of_device(device)


def fit_warnings(plan: "Plan") -> list[str]:
    """Warn of a core that is too large, if a device was named or the planner chose the design."""
    from slidingdft.cost import estimate
    from slidingdft.plan.choice import has_choice

    chosen = has_choice(plan.spec)
    if not (chosen or plan.target.device) or (area := estimate(plan)).fits:
        return []
    if plan.spec.cycles_per_sample:
        verdict, remedy = "no core that keeps up is likely", "allow more --cycles-per-sample"
    else:
        verdict, remedy = "this core is unlikely", "give --cycles-per-sample"
    if area.ram > area.device.ram and plan.algorithm == "mixer" and plan.hop < plan.spec.size:
        remedy = "raise --hop, so that there are fewer snapshots"
    if area.ram > area.device.ram and plan.algorithm == "sliding-fft":
        remedy = "lower --size or --snr, raise --hop"
    return [
        f"{verdict} to fit {area.device.name}: it takes {area.shortfall}; "
        f"{remedy}, or name a larger --device"
    ]

"""A spec and a target as the words of a command line."""

from dataclasses import replace

from ..plan.devices import DEVICES
from ..plan.target import Target
from ..spec import Spec
from ..spec.bins import format_bins, format_freqs
from ..spec.options import flag_of


def spec_flags(spec: Spec, initial: str = "FILE") -> list[str]:
    """Give the options that make `spec`. `initial` names the file of its initial samples."""
    words = []
    for option, value in spec.changes().items():
        words.append(flag_of(option))
        if option == "initial":
            words.append(initial)
        elif option == "bins":
            words.append(format_bins(spec.wanted_bins))
        elif option == "freqs" and spec.freqs:
            words.append(format_freqs(spec.freqs))
        elif isinstance(value, list):
            words.append(",".join(map(str, value)))
        elif value is not True:
            words.append(str(value))
    return words


def target_flags(target: Target) -> list[str]:
    """Give the option that comes nearest to `target`, or none for the default."""
    if target.device and target.device.name in DEVICES:
        return ["--device", target.device.name]
    return [] if replace(target, device=None) == Target() else ["--dsp-bits", target.name]

"""The spec options, declared once for every command."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from slidingdft import Spec

# Name, type, placeholder and help. Values are checked by Spec, and only there.
_OPTIONS: list[tuple[str, Any, str | None, str]] = [
    ("spec", Path, "FILE", "A TOML file with any of the options below; options override it."),
    ("size", int, "N", "Window length, 2..65536. Default: 256."),
    ("bins", str, "LIST", "'all' (the default), or a list such as 5,9,20..30,2.5,-3."),
    ("freqs", str, "LIST", "Bins in Hz, such as 697,770,1.2k, in place of --bins."),
    ("rate", str, "HZ", "Sample rate, such as 48k."),
    ("width", int, "BITS", "Signed input bits, 2..24. Default: 16."),
    ("complex", bool, None, "IQ or real input. Default: real."),
    ("channels", int, "COUNT", "Interleaved inputs that share the arithmetic. Default: 1."),
    (
        "algorithm",
        str,
        "NAME",
        "modulated (the default), lyons, resonator, damped, sliding-goertzel, goertzel or osdft.",
    ),
    ("damping", float, "R", "Pole radius of 'damped'. Default: 0.9999."),
    ("refresh", str, "MODE", "auto (the default), on, or off for the bare recursion."),
    (
        "window",
        str,
        "NAME",
        "rect (the default), hann, hamming, blackman, exact-blackman, blackman-harris, nuttall, "
        "flattop, or cosine terms a0,a1,...",
    ),
    ("phase", str, "NAME", "Phase reference: window (the default), newest or absolute."),
    ("output", str, "KIND", "complex (the default), or power for the squared magnitude."),
    ("hop", int, "H", "Samples from one frame to the next. Default: 1."),
    ("lanes", int, "COUNT", "Bins updated per clock, 1..64. Default: 1."),
    ("bins_per_beat", int, "COUNT", "Bins in an output beat. Default: lanes / hop, rounded up."),
    ("snr", float, "DB", "Accuracy; every width follows from it. Default: 6 per input bit."),
    ("coef_width", int, "BITS", "Override the derived coefficient width."),
    ("out_width", int, "BITS", "Override the derived output width."),
    ("tunable", bool, None, "Whether frequencies can be set at run time. Default: fixed."),
    ("initial", str, "FILE", "The N samples before the first one. Default: zeros."),
    ("inverse", bool, None, "Inverse or forward DFT. Default: forward."),
]
_OPPOSITES = {"complex": "real", "tunable": "fixed", "inverse": "forward"}


@dataclass(frozen=True)
class SpecOptions:
    """The spec as the user gave it: the ``--spec`` file, and the options that were present."""

    file: Path | None
    given: dict[str, Any]

    def resolve(self, **defaults: Any) -> "Spec":
        """Make the spec. Options override the file, which overrides the command's `defaults`."""
        from slidingdft.spec import Spec, merge

        return Spec(**merge(defaults, self.chosen()))

    def chosen(self) -> dict[str, Any]:
        """Give the options that the user set, in the file or on the command line, as written."""
        from slidingdft.spec import merge

        return merge(self._from_file, self.given)

    @functools.cached_property
    def _from_file(self) -> dict[str, Any]:
        """Read the file once only: it may be a pipe."""
        from slidingdft.spec import read_toml

        return {} if self.file is None else read_toml(self.file)


def takes_spec(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the spec options, which it receives as ``options: SpecOptions``."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        values = {name: arguments.pop(f"spec_{name}") for name, *_ in _OPTIONS}
        file = values.pop("spec")
        given = {name: value for name, value in values.items() if value is not None}
        command(options=SpecOptions(file, given), **arguments)

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [own[name] for name in own if name != "options"]
    parameters += [_parameter(*option) for option in _OPTIONS]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options


def _parameter(name: str, kind: Any, placeholder: str | None, text: str) -> inspect.Parameter:
    flag = "--" + name.replace("_", "-")
    if kind is bool:
        flag += f"/--{_OPPOSITES[name]}"
    option = typer.Option(flag, metavar=placeholder, help=text, show_default=False)
    return inspect.Parameter(
        f"spec_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )

"""The spec's options as flags of a command."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from slidingdft.spec import Spec, merge, read_toml
from slidingdft.spec.options import OPTIONS, flag_of

_FILE_HELP = "A TOML file with any of the options below; options override it."


@dataclass(frozen=True)
class SpecOptions:
    """The spec as the user gave it: the ``--spec`` file, and the options that were present."""

    file: Path | None
    given: dict[str, Any]

    def resolve(self, **defaults: Any) -> Spec:
        """Make the spec. Options override the file, which overrides the command's `defaults`."""
        return Spec(**merge(defaults, self.chosen()))

    def chosen(self) -> dict[str, Any]:
        """Give the options that the user set, in the file or on the command line, as written."""
        return merge(self._from_file, self.given)

    @functools.cached_property
    def _from_file(self) -> dict[str, Any]:
        """Read the file once only: it may be a pipe."""
        return {} if self.file is None else read_toml(self.file)


def takes_spec(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command all the spec options, which it receives as ``options: SpecOptions``."""

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        values = {name: arguments.pop(f"spec_{name}") for name in OPTIONS}
        file = arguments.pop("spec_file")
        given = {name: value for name, value in values.items() if value is not None}
        command(options=SpecOptions(file, given), **arguments)

    own = inspect.signature(command, eval_str=True).parameters
    parameters = [own[name] for name in own if name != "options"]
    parameters.append(_parameter("file", "--spec", Path, "FILE", _FILE_HELP))
    for name, option in OPTIONS.items():
        kind, flag = option.kind, flag_of(name)
        if kind.type is bool:
            parameters.append(_parameter(name, f"{flag}/{kind.placeholder}", bool, "", option.help))
        else:
            parameters.append(_parameter(name, flag, kind.type, kind.placeholder, option.help))
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options


def _parameter(name: str, flag: str, kind: Any, placeholder: str, text: str) -> inspect.Parameter:
    option = typer.Option(flag, metavar=placeholder or None, help=text, show_default=False)
    return inspect.Parameter(
        f"spec_{name}",
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )

"""Loading a bitstream with a programmer that the user has installed."""

import shlex
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from slidingdft.errors import ToolError

_HOMES = {
    "openFPGALoader": "https://github.com/trabucayre/openFPGALoader",
    "iceprog": "https://github.com/YosysHQ/icestorm",
    "icesprog": "https://github.com/wuxx/icesugar",
}


@dataclass(frozen=True)
class Programmer:
    """A program, and the options that go before the name of the bitstream."""

    name: str
    options: tuple[str, ...] = ()

    def command(self, bitstream: Path) -> str:
        """Give the command for a user to type."""
        return shlex.join((self.name, *self.options, _not_an_option(bitstream)))

    def find(self) -> str:
        """Give the program's path, or raise `ToolError` if it is not on ``PATH``."""
        if found := shutil.which(self.name):
            return found
        home = f" from {_HOMES[self.name]}" if self.name in _HOMES else ""
        raise ToolError(
            f"the programmer {self.name} is not on PATH; install it{home}, or leave out --program"
        )

    def load(self, bitstream: Path) -> None:
        """Run the program, which shows its own progress. Raise `ToolError` if it fails."""
        command = [self.find(), *self.options, _not_an_option(bitstream)]
        try:
            status = subprocess.run(command, stdin=subprocess.DEVNULL, check=False).returncode
        except OSError as failure:
            raise ToolError(f"cannot run {command[0]}: {failure.strerror}; reinstall it") from None
        if status:
            raise ToolError(
                f"{self.name} failed with status {status}; check that the board is plugged in and "
                f"that you may use its USB device, then run: {self.command(bitstream)}"
            )


def _not_an_option(path: Path) -> str:
    return str(path.absolute() if str(path).startswith("-") else path)

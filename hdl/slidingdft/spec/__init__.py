"""What a core is to compute, and the readers that turn users' values and files into it."""

from .engines import ALGORITHMS
from .options import merge
from .spec import Spec
from .toml import read_toml
from .windows import WINDOWS

__all__ = ["ALGORITHMS", "WINDOWS", "Spec", "merge", "read_toml"]

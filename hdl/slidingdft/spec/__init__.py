"""What a core is to compute, and the readers that turn users' values and files into it."""

from .options import ALGORITHMS, merge, read_toml
from .spec import Spec
from .windows import WINDOWS

__all__ = ["ALGORITHMS", "WINDOWS", "Spec", "merge", "read_toml"]

"""The list of engines, and the way to their parts."""

from importlib import import_module
from typing import Any

ENGINES = {
    "bank": ("modulated", "lyons", "resonator", "damped", "sliding-goertzel", "goertzel"),
    "osdft": ("osdft",),
    "mixer": ("mixer",),
    "fft": ("sliding-fft",),
}
"""The algorithms of each engine. Its name is that of its module in three ``engines`` packages."""

ENGINE_OF = {algorithm: engine for engine, names in ENGINES.items() for algorithm in names}
ALGORITHMS = tuple(ENGINE_OF)
BY_FRAMES = ENGINES["fft"]
"""The algorithms whose work is that of a frame, spread over its hop. Their lanes are not slots."""
AUTO = "auto"
"""Leaves the algorithm to the planner."""


def engine_part(package: str, algorithm: str, name: str) -> Any:
    """Load `name` from the module of `package` that belongs to the algorithm's engine."""
    return getattr(import_module(f"{package}.{ENGINE_OF[algorithm]}"), name)

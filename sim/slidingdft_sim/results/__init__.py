"""What a simulation finds, and the files that it is written to."""

from .accuracy import Accuracy
from .overview import Peak
from .simulation import Simulation

__all__ = ["Accuracy", "Peak", "Simulation"]

"""Which specs the energy in the window can be had for."""

from ..errors import SpecError
from ..spec import Spec
from ..spec.options import MAX_STORED_SIZE


def check_energy(spec: Spec) -> None:
    """Raise `SpecError` unless the samples come one by one, and can all be kept."""
    if spec.per_beat > 1:
        raise SpecError("Energy takes one sample a beat; drop --samples-per-beat")
    if spec.size > MAX_STORED_SIZE:
        raise SpecError(
            f"Energy keeps every sample of its window, and so at most {MAX_STORED_SIZE:,}, not "
            f"{spec.size:,}; give it a spec with a smaller --size"
        )

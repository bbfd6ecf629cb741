"""What the planner asks of an engine, and what an engine says of itself."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from slidingdft.errors import SpecError
from slidingdft.spec import Spec
from slidingdft.spec.options import MAX_STORED_SIZE

from ..budget import Knob, total_error
from ..formats import Fixed, Range
from ..layout import Layout
from ..levels import Levels
from ..nco import Nco
from ..output import OutputRule
from ..slots import Slots
from ..streams import RowFormat, Samples, TuneFormat
from ..target import Target


class Unsuited(SpecError):
    """The algorithm lacks an option altogether, which another one has."""


@dataclass(frozen=True, eq=False)
class Job:
    """What an engine must do, whichever it is.

    Attributes
    ----------
    samples : Samples
        What it takes.
    hop : int
        Samples from one frame to the next.
    slots : Slots
        The frequencies of a frame, in the order in which it gives them.
    rows : RowFormat
        The format in which it gives them.
    angles : dict of Nco
        The angles that each slot must carry, for the output steps that rotate it.
    tuning : TuneFormat or None
        The requests that it takes, if its frequencies can be set at run time.
    heals : bool
        Whether an upset must heal, as ``--refresh on`` asks.
    target : Target
    """

    samples: Samples
    hop: int
    slots: Slots
    rows: RowFormat
    angles: Mapping[str, Nco]
    tuning: TuneFormat | None
    heals: bool
    target: Target

    @property
    def beats_per_hop(self) -> int:
        """The input beats of one channel from a frame to the next."""
        return self.hop // self.samples.per_beat

    @property
    def beats_per_window(self) -> int:
        """Those that hold N samples."""
        return self.samples.size // self.samples.per_beat


@dataclass(frozen=True, eq=False)
class EnginePlan:
    """All that an engine's gateware and its model are made from. Each engine adds its numbers.

    Attributes
    ----------
    job : Job
    state : Fixed
        The format of a slot before it is rounded to that of a row.
    coefficient_fraction : int
        The most fraction bits that any of its coefficients has.
    rebuilt_after : int or None
        The samples after which no upset of a stored sample or sum shows. None: it may last.
    """

    job: Job
    state: Fixed
    coefficient_fraction: int
    rebuilt_after: int | None

    @property
    def ncos(self) -> Mapping[str, Nco]:
        """The NCOs that it runs for itself, by name."""
        return {}

    @property
    def sliding(self) -> bool:
        """Whether samples leave its sums one by one, and not N at a time."""
        return True

    @property
    def work(self) -> float | None:
        """If it works frame by frame: the ticks that an input beat accounts for, without waits."""
        return None


class EngineRule(ABC):
    """Plans one engine for one spec. Making it raises `SpecError` for what the engine cannot do.

    Attributes
    ----------
    layout : Layout
        The bins that it gives, and their order.
    phase : str
        Their phase reference.
    drifts : bool
        Whether errors pile up without limit, because ``--refresh off`` forbids the remedy.
    """

    layout: Layout
    phase: str
    drifts = False

    def __init__(self, spec: Spec, levels: Levels) -> None:
        self.spec, self.levels = spec, levels
        if spec.tunable and not self.can_tune():
            raise Unsuited(
                f"{spec.algorithm} has its frequencies built into its coefficients; "
                "--tunable needs --algorithm modulated or mixer"
            )
        if spec.constant_q and not self.can_vary_sizes():
            raise Unsuited(
                f"{spec.algorithm} has one window length for all bins; "
                "--constant-q needs --algorithm mixer or modulated"
            )
        if spec.size > MAX_STORED_SIZE and not self.can_take_any_input():
            raise Unsuited(
                f"{spec.algorithm} takes a --size of at most {MAX_STORED_SIZE}, not {spec.size}; "
                "use --algorithm mixer, with a --hop"
            )
        if spec.per_beat > 1 and not self.can_take_any_input():
            raise Unsuited(
                f"{spec.algorithm} takes one sample at a time; "
                "--samples-per-beat needs --algorithm mixer"
            )

    def can_tune(self) -> bool:
        """Whether the spec's algorithm can have its frequencies set at run time."""
        return False

    def can_vary_sizes(self) -> bool:
        """Whether each slot may have a window length of its own, as ``--constant-q`` asks.

        The engine then gives plain sums, but states their errors as they are after the scaling.
        """
        return False

    def can_take_any_input(self) -> bool:
        """Whether it takes windows too long to store, and several samples in a beat."""
        return False

    def output_rule(self, unit: int) -> OutputRule:
        """The rule of the steps behind the engine, for an output in units of ``2**unit``."""
        return OutputRule(self.spec, self.levels, self.layout, self.phase, unit)

    @abstractmethod
    def knobs(self, age: float | None = None) -> dict[str, Knob]:
        """The widths to choose, and the errors they leave in the slots.

        An engine that `drifts` gives the errors after `age` samples.
        """

    def peak_error(self, bits: Mapping[str, int], age: float | None = None) -> float:
        """Bound the error of any slot with the chosen `bits`. `age` is as for `knobs`."""
        return total_error(self.knobs(age), bits).peak

    @abstractmethod
    def build(self, job: Job, bits: Mapping[str, int]) -> EnginePlan:
        """Make the engine's plan from the chosen `bits`."""

    @abstractmethod
    def ranges(
        self, plan: EnginePlan, bits: Mapping[str, int], age: float | None = None
    ) -> dict[str, Range]:
        """The range of each kind of word that the engine stores."""

    def lane_counts(self, clocks: Fraction) -> Iterator[tuple[int, float]]:
        """The values of ``--lanes``, from its own up, that may take at most `clocks` a sample.

        Each comes with the clocks that its lanes account for. More lanes cure no wait beyond that.
        """
        yield self.layout.lanes, 1

"""The planning rule of each engine. An engine's module here names its rule ``RULE``."""

from slidingdft.spec import Spec
from slidingdft.spec.engines import engine_part

from ..levels import Levels
from .base import EnginePlan, EngineRule, Job

__all__ = ["EnginePlan", "EngineRule", "Job", "engine_rule"]


def engine_rule(spec: Spec, levels: Levels) -> EngineRule:
    """The rule of the engine that has the spec's algorithm."""
    rule: type[EngineRule] = engine_part(__name__, spec.algorithm, "RULE")
    return rule(spec, levels)

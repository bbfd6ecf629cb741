"""The model of each engine. An engine's module here names its class ``MODEL``."""

from slidingdft.plan import Plan
from slidingdft.plan.machine import MachinePlan
from slidingdft.spec.engines import engine_part

from .base import EngineModel
from .machine import MixerMachineModel, ModulatedMachineModel

__all__ = ["EngineModel", "engine_model"]


def engine_model(plan: Plan) -> EngineModel:
    """The model of the plan's engine, as it is after a reset."""
    if isinstance(plan.engine, MachinePlan):
        return (MixerMachineModel if plan.engine.mixer else ModulatedMachineModel)(plan.engine)
    model: EngineModel = engine_part(__name__, plan.algorithm, "MODEL")(plan.engine)
    return model

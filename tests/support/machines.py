"""Cores that are built as a machine, whatever the planner would choose."""

from dataclasses import fields

from slidingdft import Plan, Spec, Target
from slidingdft.plan.design import Design, Machine


def machine_plan(device="ecp5-25k", algorithm="modulated", **options):
    choices = {one.name: options.pop(one.name, one.default) for one in fields(Machine)}
    design = Design(algorithm, machine=Machine(**choices))
    return Plan(
        Spec(algorithm=algorithm, **options), target=Target.of_device(device), design=design
    )

"""The bank: a comb, and lanes of one kernel that take turns on all the slots."""

from .rule import BankPlan, BankRule

RULE = BankRule

__all__ = ["RULE", "BankPlan"]

"""The bank: a comb, and lanes of one kernel that take turns on all the slots."""

from .bank import Bank
from .engine import BankEngine

GATEWARE = BankEngine

__all__ = ["GATEWARE", "Bank"]

"""COMTRADE (IEEE C37.111), in which protection relays and fault recorders save waveforms."""

from .record import read_comtrade

__all__ = ["read_comtrade"]

"""CSV and text files, as oscilloscopes and spreadsheets save them."""

from .reader import read_text

__all__ = ["read_text"]

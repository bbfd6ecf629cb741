"""The host's end of the link, on a serial port."""

from .session import Client

__all__ = ["Client"]

"""SigMF: raw samples with a description in JSON, side by side or in an archive."""

from .dataset import ARCHIVE_SUFFIXES, read_sigmf

__all__ = ["ARCHIVE_SUFFIXES", "read_sigmf"]

"""Adjustment schemes for a `spc.Loop`."""

from .mmse import MMSE

__all__ = ["MMSE"]

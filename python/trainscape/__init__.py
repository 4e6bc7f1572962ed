"""Logs the inside of a PyTorch model to TensorBoard files, for Trainscape to show."""

from ._probe import Probe, watch

__all__ = ["Probe", "watch"]

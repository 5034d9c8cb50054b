"""The ways to solve a model. Each can say whether it applies, and run."""

from ptpl.methods.dispatch import solve

__all__ = ["solve"]

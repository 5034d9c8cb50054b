"""The checker: it tests a plan against every rule of its model and prices it, sharing no code with any method."""

from ptpl.verify.checker import audit
from ptpl.verify.tiers import tier_label

__all__ = ["audit", "tier_label"]

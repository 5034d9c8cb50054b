"""Checks and prices a repeating plan, with no solver and no formulation."""

from ptpl.verify.cycles.checker import CycleAudit, audit_cycle

__all__ = ["CycleAudit", "audit_cycle"]

"""Finds and improves plans for a mixed-integer program, knowing only its columns' roles and coordinates.

Nothing here proves anything. Every step is limited by work and not by time, so the same program gives the same plans
in the same order on any machine. `portfolio.py` puts the steps in that order.
"""

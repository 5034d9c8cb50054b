"""A plan as planners read it: products or sites down, and periods across."""

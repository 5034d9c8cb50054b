"""What follows from a plan's flows: production, stock, disposal, deliveries and variables.

Most sites leave no choice, and `just_in_time` and `settlement` work those out on arrays. For the others, `solving`
solves the model with all that the plan states held fixed.
"""

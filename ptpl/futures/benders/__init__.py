"""`benders`: the design in a master program, and an LP for each future that answers it with a cut.

This is the L-shaped method of Van Slyke and Wets. `split.py` divides a future's program, `recourse.py` solves its LP,
`master.py` holds the cuts, and `search.py` chooses the points at which to cut.
"""

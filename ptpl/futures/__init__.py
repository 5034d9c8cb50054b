"""One plan for many futures: two-stage stochastic programming, with expected value or CVaR.

The *design* is all that is decided beforehand, as one vector; `beforehand.py` says what its entries are. A future's
*response* is its own plan under a design. A *loss* is a goal's value, negated if it is maximised, so less is better.
Work on single futures is a *task*, which a `crew` runs in this process, on the machine's cores or on a cluster.
"""

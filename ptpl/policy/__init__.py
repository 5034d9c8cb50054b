"""Models with a `policy` block, after Göttlich, Herty and Ringhofer: independent firms that order from each other.

The rest of PTPL reaches them through `PolicyProblem` alone. `verify` is their simulator, and also their checker.
"""

"""Each module states one rule of planning for a solver. Its namesake in `verify.rules` tests a plan against it."""

"""Each module tests and prices one rule of planning. Its namesake in `formulate.rules` states it for a solver."""

"""Why a model has no plan, why its plan is what it is, and what may make an answer doubtful."""

"""The methods for policy models: the best orders, a simulation of given ones, and the steady state."""

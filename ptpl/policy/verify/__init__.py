"""The checker for policy models: a simulator that plays any orders through, period by period."""

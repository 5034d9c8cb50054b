"""Places centres so that the weighted distance to the nearest is least: the multi-source Weber problem."""

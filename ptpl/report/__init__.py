"""Results, and the ways to show and save them."""

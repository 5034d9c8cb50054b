"""The warnings, one small family to a module. Each errs on the side of silence: what it says must be true."""

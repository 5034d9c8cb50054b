"""What a model says, as frozen data. This package imports no other stage."""

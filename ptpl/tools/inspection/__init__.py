"""What `ptpl explain` says of a model: `facts` gathers it as plain data, and `view` lays it out for a terminal."""

"""One sparse mixed-integer linear program with named blocks, and the back ends that solve it."""

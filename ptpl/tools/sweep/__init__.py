"""One model solved many times, side by side: under sets of values, along a frontier, or without each site in turn.

`conduct` is the entry. A `Request` says which `cases` to run, and `survey` reads the model for each, which gives a
`Job` that needs no disk. A `Study` makes tasks of the cases; in `frontier` and `outages` they build on one another, and
the `agenda` hands them out in time. A runner (`local` or `cluster`) solves them, `running` gathers them in a `Sweep`,
and `outputs` and `plans` save that as it grows.
"""

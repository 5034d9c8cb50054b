"""One model under many sets of values, side by side.

`cases` lists the runs, and `survey` reads the model for each, which gives a `Job` that needs no disk. A runner (`local`
or `cluster`) solves them, `running` gathers them in a `Sweep`, and `outputs` saves that as it grows.
"""

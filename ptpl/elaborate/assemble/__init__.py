"""From what was declared to the Model: checks that need the whole of it, then defaults and inheritance by column."""

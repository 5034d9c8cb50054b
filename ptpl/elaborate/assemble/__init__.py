"""From what was declared to the model: checks that need the whole of it, then defaults and inheritance by column."""

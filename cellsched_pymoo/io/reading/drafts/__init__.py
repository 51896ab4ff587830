"""A table becomes times by part and machine, or adds to them."""

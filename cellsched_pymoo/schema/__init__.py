"""What the model and the kernels agree on: the table of rules, and a cell in ticks."""

"""The compiler, vector lanes and random numbers, under every kernel."""

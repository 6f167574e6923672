"""The default method and the exact MIP."""

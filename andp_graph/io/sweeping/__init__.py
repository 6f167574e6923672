"""The folder of a sweep: its finished scenarios, and the summary, plot and layer that are made from them."""

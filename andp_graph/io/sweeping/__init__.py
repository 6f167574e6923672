"""`sweep` and its folder: the finished scenarios, and the summary, plot and layer that are made from them."""

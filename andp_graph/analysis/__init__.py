"""Analytics on a design."""

"""Planners' files, read as they come: a source becomes a `Table`, and a table becomes sites, facilities or links."""

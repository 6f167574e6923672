"""The parts of a map, shared by the pictures and the report."""

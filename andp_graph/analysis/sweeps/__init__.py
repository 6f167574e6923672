"""The scenarios of a sweep, and the workers that solve them. `io.sweeping` reads and writes its files."""

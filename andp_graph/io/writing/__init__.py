"""A result as layers, the writers of the plain formats, and the safe replacing of files."""

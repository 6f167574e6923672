"""The writers of each format, and what reads the stored design back."""

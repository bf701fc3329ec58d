"""What the analyses return: immutable figures, with their own wording and tables."""

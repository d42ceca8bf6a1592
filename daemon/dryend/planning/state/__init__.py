"""What is known, and what has been decided."""

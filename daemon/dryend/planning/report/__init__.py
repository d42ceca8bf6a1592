"""What a round tells subscribers."""

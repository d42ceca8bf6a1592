"""What is left of each roll, which runs get it, and the pulls that bring it."""

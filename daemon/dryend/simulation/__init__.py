"""A made-up plant that talks to the daemon as a real one would."""

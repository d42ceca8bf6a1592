"""Tasks for the solver, and accepting its proposals."""

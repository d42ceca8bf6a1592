"""The solver's benchmarks, one module each."""

"""Questions that are answered by solving the same days many times."""

"""Orders and rolls files as events."""

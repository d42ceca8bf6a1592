"""A Postgres and a broker of the daemon's own, for trying it out and for tests."""

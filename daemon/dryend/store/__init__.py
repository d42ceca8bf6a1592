"""Tables and queries. Functions take a connection, so the caller decides the transaction."""

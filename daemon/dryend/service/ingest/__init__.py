"""From the input topics into Postgres."""

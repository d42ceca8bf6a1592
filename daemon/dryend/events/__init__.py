"""The wire contract: CloudEvents in and out, in pydantic."""

"""From the outbox to the output topics, and checking what arrived there."""

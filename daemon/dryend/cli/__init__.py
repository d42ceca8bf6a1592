"""The `dryend` command."""

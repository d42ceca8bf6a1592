"""The error that a user can put right."""


class InputError(Exception):
    """A mistake in a file, flag or setting. The message names the place, the cause and the fix."""

"""The one error that a user's file or option can raise."""


class InputError(ValueError):
    """A file or an option cannot be used. The message names the cause and the remedy."""

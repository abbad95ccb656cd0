"""The one error that users are meant to see."""


class InputError(ValueError):
    """A file or an option that ucdive cannot use. The message names the element and the cause."""

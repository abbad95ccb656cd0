"""The one error that users are meant to see."""

OUT_OF_MEMORY = (
    "out of memory; try fewer --jobs, a shorter horizon, a longer time step, "
    "or --ptdf-cutoff and --lodf-cutoff"
)


class InputError(ValueError):
    """A file or an option that ucdive cannot use. The message names the element and the cause."""

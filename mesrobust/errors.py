"""The two ways in which a study can fail."""


class InputError(ValueError):
    """Something that the user gave cannot be used. The message names the place and the mend."""


class SolveError(RuntimeError):
    """A solve or a worker failed, ran out of time, or gave an answer that fails its checks."""

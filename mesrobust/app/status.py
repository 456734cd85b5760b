"""How the command ends."""

from enum import IntEnum

from mesrobust.errors import InputError, SolveError


class Status(IntEnum):
    """The exit status."""

    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    REQUIREMENT_MISSED = 3
    """Also for a search that was stopped at its time limit."""

    @property
    def word(self) -> str:
        return self.name.lower().replace("_", " ")


def diagnose(error: Exception) -> tuple[Status, str]:
    """The status and the one message for an error. Only a fault of ours shows a traceback."""
    match error:
        case InputError():
            return Status.BAD_INPUT, str(error)
        case SolveError():
            return Status.FAILED, str(error)
        case MemoryError():
            return Status.FAILED, "Out of memory. Study fewer years, or use fewer workers."
        case OSError(filename=str(file), strerror=str(cause)):
            return Status.FAILED, f"{file}: {cause}."
    from traceback import format_exception

    return Status.FAILED, "mesrobust has a fault.\n" + "".join(format_exception(error)).rstrip()

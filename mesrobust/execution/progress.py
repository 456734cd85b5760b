"""What a runner tells of its work."""


class Progress:
    """Hears of a runner's work. This one shows nothing."""

    workers = 1
    """How many tasks run at once."""

    def start(self, label: str, tasks: int) -> None:
        """A round of `tasks` tasks begins. Rounds of one search share their label."""

    def advance(self, label: str) -> None:
        """One task has ended."""

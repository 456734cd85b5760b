"""Options of the evaluate study."""

from pathlib import Path
from typing import Self

from pydantic import model_validator

from mesrobust.studies.options.multiyear import Label, MultiyearOptions
from mesrobust.system.quantities import NonNegative


class EvaluateOptions(MultiyearOptions):
    """Which designs are operated. With none, it is the system's own `fixed` capacities."""

    designs_file: Path | None = None
    """A table laid out like `designs.csv`. A device with a `fixed` capacity may be left out."""
    capacities: dict[Label, dict[str, NonNegative]] | None = None
    """In place of the file: for each design, the capacity of each device."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.designs_file is not None and self.capacities is not None:
            raise ValueError("has both `designs_file` and `capacities`. Remove one.")
        if self.capacities == {}:
            raise ValueError("`capacities` is empty. Give at least one design.")
        if self.risk == "regret":
            raise ValueError(
                "`risk=regret` needs each year's own design, which only study=robustness makes. "
                "Choose mean, cvar or worst."
            )
        return self

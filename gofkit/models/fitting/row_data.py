"""What belongs to a row besides its response and its covariates."""

from dataclasses import dataclass

from gofkit.arrays import Array


@dataclass(frozen=True, eq=False)
class RowData:
    """Frequencies are not here: a row that stands for three is three rows of the model."""

    trials: Array  # ones, for families without trials
    offset: Array | None = None
    weights: Array | None = None  # each row's variance is divided by its weight

    def take(self, rows: Array | slice) -> "RowData":
        offset, weights = (None if v is None else v[rows] for v in (self.offset, self.weights))
        return RowData(self.trials[rows], offset, weights)

"""What a reader can change in a dashboard. Each control offers a finite list of values."""

from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from gofkit.errors import GofkitError, suggestion

Values = Mapping[str, Any]


def steps(first: float, last: float, step: float = 1) -> list[float]:
    """Evenly spaced values for a slider, both ends included and free of rounding dust.

    Examples
    --------
    >>> steps(0, 0.3, 0.1)
    [0.0, 0.1, 0.2, 0.3]
    """
    if step <= 0 or last < first:
        raise GofkitError(f"Steps of {step} do not lead from {first} up to {last}.")
    count = int((last - first) / step + 1e-9) + 1
    return [round(first + index * step, 10) + 0 for index in range(count)]


def caption(value: object) -> str:
    """A value as it is written beside a slider."""
    return f"{float(value):,g}".replace("-", "−") if isinstance(value, Real) else str(value)


def captioned(values: Iterable[Any] | Mapping[str, Any]) -> list[tuple[str, Any]]:
    """Pairs of caption and value, from a list of values or a mapping of captions to values."""
    if isinstance(values, Mapping):
        return list(values.items())
    return [(caption(value), value) for value in values]


class Control:
    """One keyword of a dashboard's drawing function, and the values that it can take.

    Parameters
    ----------
    name : str
        The keyword.
    label : str
        What the reader sees.
    values : list, or dict of captions to values
    default : optional
        The value at the start. The first, if not given.
    active : callable, optional
        Given the dict of all values, says whether this control has any effect. If it has none,
        it is greyed out.
    reading : callable, optional
        For a slider whose steps mean different things under different settings. Given the dict of
        all values and the ``seed``, returns the label and the number to show in place of the step.
    """

    def __init__(
        self,
        name: str,
        label: str,
        values: Iterable[Any] | Mapping[str, Any],
        *,
        default: Any = ...,
        active: Callable[[Values], bool] = lambda values: True,
        reading: Callable[[Values], tuple[str, object]] | None = None,
    ) -> None:
        self.name, self.label, self.active, self.reading = name, label, active, reading
        self.options = captioned(values)
        self.values = [value for _, value in self.options]
        if len(self.values) < 2:
            raise GofkitError(f"The control {name!r} needs at least two values.")
        self.default = self.values[0] if default is ... else default
        self.require_listed(self.default)

    def require_listed(self, value: object) -> None:
        """Refuse a value at which the live control cannot stand."""
        if value not in self.values:
            raise GofkitError(
                f"{self.name}={value!r} is not on offer. {suggestion(value, self.values)}"
            )

    def check(self, value: object) -> None:
        """Refuse a value that the drawing function is not meant for."""
        self.require_listed(value)

    def caption(self, value: object) -> str:
        """How the reader sees this value."""
        return self.options[self.values.index(value)][0] if value in self.values else caption(value)

    def shown(self, values: Values) -> tuple[str, str]:
        """The label and the caption under these settings."""
        if self.reading is None:
            return self.label, self.caption(values[self.name])
        label, number = self.reading(values)
        return label, caption(number)


class Slider(Control):
    """A slider over ordered values: ``Slider("n", "Rows", [20, 50, 100], default=50)``."""

    def check(self, value: object) -> None:
        """Any number between the ends will do: a book may want finer steps than a lecture."""
        if not all(isinstance(each, Real) for each in [value, *self.values]):
            self.require_listed(value)
        elif not min(self.values) <= value <= max(self.values):
            raise GofkitError(
                f"{self.name} must lie between {min(self.values)} and {max(self.values)}, "
                f"not {value}."
            )


class Choice(Control):
    """A menu: ``Choice("family", "Model", {"Gamma": "gamma", "Normal": "normal"})``."""


class Toggle(Control):
    """A tick box: ``Toggle("leave_out", "Leave it out")``."""

    def __init__(
        self,
        name: str,
        label: str,
        *,
        default: bool = False,
        active: Callable[[Values], bool] = lambda values: True,
    ) -> None:
        super().__init__(name, label, {"no": False, "yes": True}, default=default, active=active)


class Preset:
    """A button that sets the controls so as to make one teaching point.

    Parameters
    ----------
    label : str
        Two or three words for the button.
    point : str
        One line, shown while the controls stand as the preset left them.
    **values
        The controls that differ from their defaults.
    """

    def __init__(self, label: str, point: str, /, **values: Any) -> None:
        self.label, self.point, self.values = label, point, values

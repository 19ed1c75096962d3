"""A figure that is used again and again, since making axes and ticks costs more than drawing."""

from functools import cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.patches import Patch, StepPatch
from matplotlib.text import Text

from gofkit.widgets.mechanism.lettering import MeasuredText
from gofkit.widgets.mechanism.snapshot import Snapshot

PANELS, TICKS = 5, 6  # made beforehand; a drawing that needs more gets them in the usual way


class Panel(Axes):
    """Axes that have their ticks ready, and take short cuts to the same picture.

    The short cuts replace private methods. Should matplotlib rename one, only speed is lost.
    """

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure, 1, 1, 1)
        ticks = [*self.xaxis.get_major_ticks(TICKS), *self.yaxis.get_major_ticks(TICKS)]
        for text in [*self.findobj(Text), *(tick.label1 for tick in ticks)]:
            text.__class__ = MeasuredText

    def _update_patch_limits(self, patch: Patch) -> None:
        """A histogram has no curves, so its corners give its extent."""
        if isinstance(patch, StepPatch) and patch.get_data_transform() is self.transData:
            self.update_datalim(patch.get_path().vertices)
        else:
            super()._update_patch_limits(patch)  # type: ignore[misc]

    def draw(self, renderer: Any) -> None:
        legend = self.get_legend()
        for text in [*self.texts, *(legend.get_texts() if legend else [])]:
            if type(text) is Text:
                text.__class__ = MeasuredText
        # An axis asks for its ticks three times over, and they cannot change meanwhile.
        both: list[Any] = [self.xaxis, self.yaxis] if hasattr(self.xaxis, "_update_ticks") else []
        for axis in both:
            axis._update_ticks = cache(axis._update_ticks)
        try:
            super().draw(renderer)
        finally:
            for axis in both:
                del axis._update_ticks


class StockedFigure(Figure):
    """A figure with blank panels in stock, which it hands out when asked for an ordinary one."""

    def __init__(self, size: tuple[float, float]) -> None:
        super().__init__(figsize=size)
        self.stock = [Panel(self) for _ in range(PANELS)]

    def add_subplot(self, *place: Any, **options: Any) -> Any:
        is_ordinary = all(value is None for name, value in options.items() if name != "label")
        if not (self.stock and is_ordinary and place and isinstance(place[0], SubplotSpec)):
            return super().add_subplot(*place, **options)
        ax = self.stock.pop()
        ax.set_subplotspec(place[0])
        ax.set_label(options.get("label", ""))
        return super().add_subplot(ax)


class Easel:
    """Gives a blank figure, by undoing all that was done to the last one that it gave."""

    def __init__(self, size: tuple[float, float]) -> None:
        self.figure = StockedFigure(size)
        self.panels = list(self.figure.stock)
        self.blank, self.is_used = Snapshot(self.figure), False

    def clean(self) -> None:
        """Call this in a quiet moment, and the next figure is ready at once."""
        if self.is_used:
            self.blank.restore()
            # Which panels share an axis is recorded outside the figure, and so cannot be undone.
            self.figure.stock = [ax for ax in self.panels if not shares_an_axis(ax)]
        self.is_used = False

    def blank_figure(self) -> Figure:
        self.clean()
        self.is_used = True
        return self.figure


def shares_an_axis(ax: Axes) -> bool:
    groups = ax.get_shared_x_axes(), ax.get_shared_y_axes()
    return any(len(group.get_siblings(ax)) > 1 for group in groups)

"""A dashboard whose live menus list only what suits the choices above them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gofkit.options import check_choice
from gofkit.widgets.mechanism.controls import Control, Values
from gofkit.widgets.mechanism.dashboard import FIRST_SEED, Dashboard


@dataclass(frozen=True, kw_only=True, repr=False)
class NarrowingDashboard(Dashboard):
    """`offers` maps a menu's name to a function from all the settings to the values it lists."""

    offers: Mapping[str, Callable[[Values], Sequence[Any]]]

    def settings(self, *, preset: str | None = None, **values: Any) -> dict[str, Any]:
        """As for any dashboard, but a menu that `values` leaves out moves to suit the others."""
        settings = super().settings(preset=preset, **values)
        for name, offer in self.offers.items():
            if values and name not in values and settings[name] not in (suited := offer(settings)):
                settings[name] = suited[0]
        return settings

    def show(self, *, preset: str | None = None, seed: int = FIRST_SEED, **values: Any) -> Any:
        """The live dashboard, opened at these settings. Leave it as the last line of a cell."""
        opening = self.settings(preset=preset, **values)
        for name, offer in self.offers.items():
            check_choice(name, opening[name], offer(opening))
        page = super().show(seed=seed, **opening)
        by_class = {name: each for each in descendants(page) for name in each._dom_classes}
        menus = {name: by_class[f"gofkit-control-{name}"] for name in opening}

        def narrow(names: Sequence[str]) -> None:
            for name in filter(self.offers.__contains__, names):
                suited = self.offers[name]({key: each.value for key, each in menus.items()})
                keep_only(menus[name], self._control(name), suited)

        names = list(menus)
        narrow(names)
        for place, menu in enumerate(menus.values()):
            menu.observe(lambda _, below=names[place + 1 :]: narrow(below), "value")
        return page


def keep_only(menu: Any, control: Control, suited: Sequence[Any]) -> None:
    """List only these values, and stay on the one chosen if it is among them."""
    options, chosen = tuple((control.caption(value), value) for value in suited), menu.value
    if options != tuple(menu.options):
        with menu.hold_sync():
            menu.options = options
            menu.value = chosen if chosen in suited else suited[0]


def descendants(widget: Any) -> Iterator[Any]:
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)

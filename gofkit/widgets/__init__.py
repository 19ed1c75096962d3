"""The dashboards: live in Jupyter or voila, and as sliders that work in a static page.

Each public module of this package defines one `dashboard`, which is reached by the module's name:
``gk.widgets.ios_explorer.show()``. Only the one asked for is imported.

A module whose name begins with an underscore is part of one dashboard. What all share is in
mechanism/.
"""

import importlib
import pkgutil
import sys
from types import ModuleType
from typing import Any

from gofkit.errors import suggestion
from gofkit.widgets.mechanism.controls import Choice, Preset, Slider, Toggle, steps
from gofkit.widgets.mechanism.dashboard import Dashboard, Page
from gofkit.widgets.mechanism.frames import slider

__all__ = ["Choice", "Dashboard", "Page", "Preset", "Slider", "Toggle", "names", "slider", "steps"]


def names() -> list[str]:
    """The names of all the dashboards.

    Examples
    --------
    >>> import gofkit as gk
    >>> "ios_explorer" in gk.widgets.names()
    True
    """
    modules = pkgutil.iter_modules(__path__)
    return [module.name for module in modules if not (module.ispkg or module.name.startswith("_"))]


def __getattr__(name: str) -> Any:
    if name not in names():
        raise AttributeError(f"There is no dashboard {name!r}. {suggestion(name, names())}")
    return importlib.import_module(f"{__name__}.{name}").dashboard


def __dir__() -> list[str]:
    return [*__all__, *names()]


class _Package(ModuleType):
    def __setattr__(self, name: str, value: object) -> None:
        # Importing a module binds it to its package, where it would hide its own dashboard.
        if not (isinstance(value, ModuleType) and name in names()):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package

"""Does my regression model fit, and what do I do if it does not?

The public names, and `__all__`, are listed in __init__.pyi. Each is imported on first use
(Scientific Python's SPEC 1), so that ``import gofkit`` is instant and loads no plotting library.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

"""Does my regression model fit, and what do I do if it does not?

The public names, and `__all__`, are listed in __init__.pyi. Each is imported on first use
(Scientific Python's SPEC 1), so that ``import gofkit`` is instant and loads no plotting library.

Each package imports only from those above it here, but for ``result.plot()``:

    models, datasets    fitted models and the batched solver; the book's data and users' files
    checks, robust      tests of fit, and what to do after a failure
    studies             simulation designs and their runner
    diagnosis           every test that applies, the findings and their cures
    plots               figures
    report              `check`, and its diagnosis as words and documents
    widgets, course     dashboards, lectures and coursework
    cli                 the `gofkit` command

They share `errors`, `options`, `results`, `display`, `arrays`, `progress`, `workers` and `console`.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

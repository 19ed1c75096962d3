"""Write the manual's tables of which test applies to which model: python tools/what_applies.py"""

import re
import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np

import gofkit as gk
from gofkit.checks.abilities import INDEPENDENT_ROWS, Ability, first_lacking
from gofkit.diagnosis.battery import BATTERY
from gofkit.models import Model

PAGE = Path(__file__).parents[1] / "book/reference/tests.md"


def examples() -> dict[str, Model]:
    """One model of each kind that the page defines."""
    rng = np.random.default_rng(0)
    x, amount = rng.normal(size=60), rng.gamma(2, size=60)
    data = {"x": x, "amount": amount, "count": rng.poisson(amount), "n": np.full(60, 20)}
    return {
        "linear": gk.fit("amount ~ x", data),
        "weighted": gk.fit("amount ~ x", data, weights=np.exp(x)),
        "dispersion": gk.fit("amount ~ x", data, dispersion="~ x"),
        "gamma": gk.fit("amount ~ x", data, family="gamma"),
        "exponential": gk.fit("amount ~ x", data, family="exponential"),
        "binary": gk.fit("I(count > 1) ~ x", data, family="binomial"),
        "Poisson": gk.fit("count ~ x", data, family="poisson"),
        "negative binomial": gk.fit("count ~ x", data, family="negative_binomial"),
        "beta-binomial": gk.fit("count ~ x", data, family="beta_binomial", trials="n"),
        "beta": gk.fit("I(amount / (1 + amount)) ~ x", data, family="beta"),
        "zero part": gk.fit("count ~ x", data, family="hurdle_poisson"),
        "truncated": gk.fit("I(count + 1) ~ x", data, family="truncated_poisson"),
        "intercept": gk.fit("amount ~ x + (1 | g)", data | {"g": np.arange(60) // 5}),
        "autoregressive": gk.fit("amount ~ x", data, order=np.arange(60), ar=1),
        "multivariate": gk.fit("amount + count ~ x", data, family="multivariate_normal"),
        "simulated": gk.simulated_model(
            data["count"], rng.poisson(2, (99, 60)), covariates={"x": x}
        ),
        "custom": gk.custom_model(
            response=amount,
            log_density=lambda y, p: -np.log(p[0]) - y / p[0],
            sample=lambda p, rng: rng.exponential(p[0], 60),
            cdf=lambda y, p: 1 - np.exp(-y / p[0]),
            start=[1],
        ),
    }


def single_tests() -> dict[str, tuple[Ability, ...]]:
    modules = {name: getattr(gk, name).__module__ for name in gk.__all__ if name.endswith("_test")}
    return {
        name: sys.modules[module].REQUIRES
        for name, module in sorted(modules.items())
        if module.startswith("gofkit.checks.")
    }


def needs_and_kinds(requires: tuple[Ability, ...], models: dict[str, Model]) -> str:
    kinds = [kind for kind, model in models.items() if first_lacking(model, requires) is None]
    others = [kind for kind in models if kind not in kinds]
    applies = f"all but {', '.join(others)}" if len(others) < len(kinds) else ", ".join(kinds)
    needs = "; ".join(ability.words for ability in requires) or "simulation alone"
    if any(first_lacking(model, requires) is INDEPENDENT_ROWS for model in models.values()):
        needs += "" if INDEPENDENT_ROWS in requires else f"; {INDEPENDENT_ROWS.words}"
    return f"{needs} | {applies if others else 'all'}"


def with_table(page: str, header: str, rows: Iterable[str]) -> str:
    """The page, with new rows in the table that has this header."""
    table = re.compile(rf"({re.escape(header)}\n.*\n)(?:\|.*\n)*")
    return table.sub(lambda found: found[1] + "".join(f"| {row} |\n" for row in rows), page)


def current(page: str) -> str:
    models = examples()
    singles = [f"`{name}` | {needs_and_kinds(r, models)}" for name, r in single_tests().items()]
    shared = [f"{s.name} | {s.aspect} | {needs_and_kinds(s.requires, models)}" for s in BATTERY]
    page = with_table(page, "| Test | Needs | Applies to |", singles)
    return with_table(page, "| Row of the report | Aspect | Needs | Applies to |", shared)


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text("utf-8")), "utf-8")

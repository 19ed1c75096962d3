"""Simulation studies: how often does a test reject, and do the published figures reproduce?

`power_study` and `simulate` run any tests on any `Scenario`. `reproduce` reruns the sources'
own simulations and worked examples, and `stored` reads the results that come with gofkit.

The machinery:

    design, runner, power    a scenario, tests run on its data sets, and their rejection rates
    catalogue                scenarios and studies by name
    published, comparison    what a source printed, and whether our number matches
    reproduction, results/   rerunning the studies, and their stored results

Each source has a module that lists its `SCENARIOS` and `STUDIES`: katsevich, koeneman,
presnell_boos, surjanovic and yin_ma. Longer designs and worked examples are in files beside it.
"""

from gofkit.models import fit_arrays
from gofkit.studies.catalogue import list_scenarios, list_studies, scenario
from gofkit.studies.design import Scenario
from gofkit.studies.power import power_study, rejection_rates
from gofkit.studies.reproduction import reproduce, stored
from gofkit.studies.runner import Outcome, simulate

__all__ = [
    "Outcome",
    "Scenario",
    "fit_arrays",
    "list_scenarios",
    "list_studies",
    "power_study",
    "rejection_rates",
    "reproduce",
    "scenario",
    "simulate",
    "stored",
]

# The public names. lazy_loader reads this file, and imports each name on first use.
from . import course, datasets, plots, report, studies, widgets
from .checks.bootstrap_gof import bootstrap_gof_test, gof_variance
from .checks.bootstrap_pearson import bootstrap_pearson_test
from .checks.breusch_pagan import breusch_pagan_test
from .checks.cluster import cluster_test
from .checks.curvature import curvature_test
from .checks.deviance import deviance_test
from .checks.edf import edf_test
from .checks.hosmer_lemeshow import hosmer_lemeshow_test
from .checks.influence import influence
from .checks.information_matrix import information_matrix_test
from .checks.interaction import interaction_test
from .checks.ios import ios_test
from .checks.lack_of_fit import lack_of_fit_test
from .checks.link import link_test
from .checks.mardia import mardia_test
from .checks.overdispersion import overdispersion_test
from .checks.pearson import pearson_test
from .checks.quantile_residuals import quantile_residuals
from .checks.serial import serial_test
from .checks.simulation import Fit, simulation_test
from .checks.stute_zhu import stute_zhu_test
from .checks.su_wei import su_wei_test
from .checks.white import white_test
from .checks.zeros import zeros_test
from .diagnosis.battery import add_to_check, remove_from_check
from .errors import GofkitError, GofkitWarning, NotApplicable
from .models import Family, Model, compare, custom_model, fit, simulated_model
from .report import Report, check
from .report.mending import mend
from .results import Result
from .robust.bootstrap import bootstrap
from .robust.bootstrap_f import bootstrap_f_test
from .robust.gls import gls
from .robust.huber import huber
from .robust.inference import coefficient_table, wald_test
from .robust.permutation import permutation_test
from .robust.sandwich import covariance
from .studies import power_study
from .tables.read import read_table

__version__: str
__all__ = [
    "Family",
    "Fit",
    "GofkitError",
    "GofkitWarning",
    "Model",
    "NotApplicable",
    "Report",
    "Result",
    "add_to_check",
    "bootstrap",
    "bootstrap_f_test",
    "bootstrap_gof_test",
    "bootstrap_pearson_test",
    "breusch_pagan_test",
    "check",
    "cluster_test",
    "coefficient_table",
    "compare",
    "course",
    "covariance",
    "curvature_test",
    "custom_model",
    "datasets",
    "deviance_test",
    "edf_test",
    "fit",
    "gls",
    "gof_variance",
    "hosmer_lemeshow_test",
    "huber",
    "influence",
    "information_matrix_test",
    "interaction_test",
    "ios_test",
    "lack_of_fit_test",
    "link_test",
    "mardia_test",
    "mend",
    "overdispersion_test",
    "pearson_test",
    "permutation_test",
    "plots",
    "power_study",
    "quantile_residuals",
    "read_table",
    "remove_from_check",
    "report",
    "serial_test",
    "simulated_model",
    "simulation_test",
    "studies",
    "stute_zhu_test",
    "su_wei_test",
    "wald_test",
    "white_test",
    "widgets",
    "zeros_test",
]

"""`check`: the battery of tests, its wording, and its documents."""

from gofkit.report.battery import check as check
from gofkit.report.finding import Finding
from gofkit.report.formats import check_destination as check_destination
from gofkit.report.operating_rates import power_map
from gofkit.report.recipe import model_table
from gofkit.report.report import Report as Report

__all__ = ["Finding", "model_table", "power_map"]

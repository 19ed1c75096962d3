"""`check`: the battery of tests, its wording, and its documents."""

from gofkit.report.battery import check
from gofkit.report.finding import Finding
from gofkit.report.formats import check_destination as check_destination
from gofkit.report.recipe import model_table
from gofkit.report.report import Report

__all__ = ["Finding", "Report", "check", "model_table"]

"""`check`, and its diagnosis in words and documents. Nothing is computed here."""

from gofkit.diagnosis.accuracy import diagnosis_rates
from gofkit.diagnosis.finding import Finding
from gofkit.diagnosis.model_table import model_data, model_table
from gofkit.diagnosis.operating_rates import power_map
from gofkit.report.formats import check_destination as check_destination
from gofkit.report.mending import Mending
from gofkit.report.report import Report as Report
from gofkit.report.report import check as check

__all__ = ["Finding", "Mending", "diagnosis_rates", "model_data", "model_table", "power_map"]

"""The book's notebooks and the dashboards, put to use in a course.

assignments, designs  each student's data and the answer key, and the stories behind them
export, sources       copying the notebooks out, and where the originals are
serve, gallery        `gofkit lecture` and `gofkit lab`; jupyter/ holds their templates
"""

from gofkit.course.assignments import answer_key, assignment_data
from gofkit.course.export import copy_notebooks

__all__ = ["answer_key", "assignment_data", "copy_notebooks"]

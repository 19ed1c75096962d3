"""The book's notebooks and the dashboards, put to use in a course."""

from gofkit.course.assignments import answer_key, assignment_data
from gofkit.course.export import copy_notebooks

__all__ = ["answer_key", "assignment_data", "copy_notebooks"]

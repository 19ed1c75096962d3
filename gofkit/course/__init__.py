"""The book's notebooks and the dashboards, put to use in a course."""

from gofkit.course.export import copy_notebooks

__all__ = ["copy_notebooks"]

"""The book's notebooks and the dashboards, put to use in a course."""

"""What all dashboards share: from one declaration to a live widget and to static frames."""

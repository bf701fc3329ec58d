"""Setting cards for a goal."""

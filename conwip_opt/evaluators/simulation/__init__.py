"""Simulation: a vectorised recursion of departure times, and an event simulation for plants with few cards."""

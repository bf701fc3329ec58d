"""Choosing what to buy, with cards set for every design."""

"""Money: what each offer costs, which designs a budget allows, and bounds on all of them."""

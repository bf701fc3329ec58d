"""The searches: cards, capacity and bottleneck. They see evaluators through one protocol."""

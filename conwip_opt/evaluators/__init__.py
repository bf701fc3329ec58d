"""Plant and cards in, performance out: the approximation, the exact chain and simulation."""

"""Made-up station tables in the shapes that real ones take, and helpers that write more."""

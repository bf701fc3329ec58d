"""Design CONWIP plants."""

"""What a plant is: stations, lines, offers, units and product mix. Knows no algorithm."""

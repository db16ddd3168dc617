"""What the equations alone say of a model: its scales, conserved totals, clocks and the like."""

"""What a proficiency test adds to the three steps: σ_pt, scores, precision and the items."""

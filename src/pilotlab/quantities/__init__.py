"""Read and show numbers, units and dates."""

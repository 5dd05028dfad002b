"""What every layer shares: errors, array types, results and atomic files."""

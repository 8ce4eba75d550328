"""What was observed: from a file or four totals to counts of people in sets of cells."""

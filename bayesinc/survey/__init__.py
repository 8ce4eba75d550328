"""What was observed: a survey, its sampling design, and its counts of people in sets of cells."""

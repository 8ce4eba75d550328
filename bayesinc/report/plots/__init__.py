"""The plots of each kind of result, and the look that they share."""

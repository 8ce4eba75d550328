"""The mathematics of who is screened. Each equation serves NumPy arrays and PyTensor graphs alike.

Masses are people per HIV-negative person in the population, and time is in years. To evaluate many
parameter values at once in NumPy, give each the shape (draws, 1, 1).
"""

"""Models, sampling and the fit. PyMC is imported only once the input has been accepted."""

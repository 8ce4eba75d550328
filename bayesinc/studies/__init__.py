"""Many replicates: grids of scenarios, and simulation-based calibration."""

"""From estimate to decision: correcting a published figure, and planning a screening."""

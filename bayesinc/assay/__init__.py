"""What measured recency: the assay's MDRI, false-recent rate and recency curve."""

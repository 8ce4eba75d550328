"""What is believed about a quantity before the data: a fixed value or a distribution."""

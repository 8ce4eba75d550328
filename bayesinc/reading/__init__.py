"""From a file to a survey: finding its columns, reading its answers, and noticing what does not add up."""

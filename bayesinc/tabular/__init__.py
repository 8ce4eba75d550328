"""Users' tables as they are saved, for surveys and calibration panels alike. Nothing here knows about HIV."""

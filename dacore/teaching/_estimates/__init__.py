"""The picture of a result: checking what is given, placing the observations, and drawing."""

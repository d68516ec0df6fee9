"""The models and results that users touch, one of each a file."""

"""Hidden series that many others share: how many there are, and their path."""

"""False alarms and power of the default test of leads, on many kinds of data."""

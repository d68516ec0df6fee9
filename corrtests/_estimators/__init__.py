"""Estimators of one series or group: arrays in, a small record out."""

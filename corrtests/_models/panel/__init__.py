"""Leads in a panel."""

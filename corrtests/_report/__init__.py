"""Output: summary tables, plots and the HTML report."""

"""Readers of downloaded CSV, TSV and xlsx files.

The steps, a module each: `source` (bytes and encoding), `delimited` or `workbook` (a grid of
cells), `layout` and `header` (which rows and columns hold what), `numbers` and `dates` (values),
`table` (pandas objects) and `read` (the public functions).
"""

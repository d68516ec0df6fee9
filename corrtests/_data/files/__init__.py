"""Readers of downloaded CSV, TSV and xlsx files.

The steps, a module each: `source` (bytes and encoding), `delimited` or `workbook` (a grid of
cells), `shape`, `layout`, `header` and `date_column` (which rows and columns hold what),
`numbers`, `spellings` and `dates` (values), `table` (pandas objects) and `read` (public).
"""

"""Reports, charts and the workbook."""

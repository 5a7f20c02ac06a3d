"""Results to pages, charts, PDF and workbook. Nothing here computes a statistic."""

"""Results become pages, charts, PDF and a workbook. Nothing here computes a statistic or reaches a verdict."""

"""The typed results: what results.json holds, and the evidence that the reports show beside it."""

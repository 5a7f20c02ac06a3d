"""From lives to models: fits, bounds and tests."""

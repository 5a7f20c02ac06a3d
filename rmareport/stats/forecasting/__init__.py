"""What the dates of past failures say of those to come, whatever the items' ages.

`level.py` follows a group's failure rate, `asset_rates.py` learns each asset's own, and `blending.py` joins them with
the forecast from ages. Each uses only what had happened by the date of the forecast.
"""

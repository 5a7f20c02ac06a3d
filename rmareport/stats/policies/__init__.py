"""What a way of maintaining an item costs and brings: replacement, inspection and forecasts."""

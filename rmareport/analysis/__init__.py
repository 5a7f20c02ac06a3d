"""Warehouse tables and settings, to typed results."""

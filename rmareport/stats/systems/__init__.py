"""Block diagrams: their reliability, availability and weakest items."""

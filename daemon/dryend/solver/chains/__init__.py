"""The default method: chains of any length, found by pricing and by ruin and recreate."""

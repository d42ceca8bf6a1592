"""The draft schedule: its elements are placed, sequenced, timed and released."""

"""What the floor has done and what planners have ruled, since the last round."""

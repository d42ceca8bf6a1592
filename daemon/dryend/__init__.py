"""An event-driven scheduling daemon for corrugators."""

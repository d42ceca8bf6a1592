"""The plant, its orders and rolls, and the rules and cost of a plan."""

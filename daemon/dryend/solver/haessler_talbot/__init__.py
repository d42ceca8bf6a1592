"""The method of Haessler and Talbot (1980): four element types, and backtracking over them."""

"""The order in which elements run: few late orders first, and then cheap changeovers."""

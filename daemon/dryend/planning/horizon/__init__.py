"""What there is still to make, and on which day it has to be made."""

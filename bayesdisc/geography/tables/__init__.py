"""Reading the user's tables of places and of travel."""

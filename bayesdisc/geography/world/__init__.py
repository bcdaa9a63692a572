"""What is known of the world: countries, cities, outlines and airline routes."""

"""Where people are: the particle box, the layered city and the graph of regions."""

"""The city model: people with routines, who meet in the rooms of a layered city."""

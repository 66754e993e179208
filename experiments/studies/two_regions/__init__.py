"""The study of Kansai and Kanto."""

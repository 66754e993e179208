"""The study of influenza on Izu-Oshima."""

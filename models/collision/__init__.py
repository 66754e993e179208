"""People as colliding discs, after Tomizawa, Kumamaru, Okamoto and Aoki."""

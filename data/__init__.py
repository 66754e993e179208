"""Reading users' tables and surveillance files, and the bundled figures."""

"""The built-in policies, one to a file, written on the same interface as a user's."""

"""The figures of each study's report."""

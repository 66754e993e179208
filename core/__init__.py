"""What every layer shares: errors, settings, keyed random numbers, the calendar and limits."""

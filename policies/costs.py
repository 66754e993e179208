"""What an outbreak and the measures against it cost, beside infections."""

COSTS = {
    "workdays_lost": "Workdays lost",
    "school_days_lost": "School days lost",
    "isolation_days": "Days in isolation",
    "bed_days": "Bed-days",
    "doses": "Vaccine doses",
    "tests": "Tests",
}
"""Each cost's column, and its label."""

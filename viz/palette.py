"""The colours of figures and of the page, from Okabe and Ito's colour-blind-safe set."""

STATE_COLORS = {"S": "#0072b2", "E": "#e69f00", "I": "#d55e00", "R": "#009e73", "D": "#333333"}
STATE_LABELS = {
    "S": "Susceptible",
    "E": "Exposed",
    "I": "Infectious",
    "R": "Recovered",
    "D": "Dead",
}
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
"""For things other than states, such as arms, districts and methods."""

INK, MUTED = "#1f2933", "#616e7c"

"""The numbers that Tomizawa, Kumamaru, Okamoto and Aoki print, by a season's first year."""

import math

import pandas as pd

R0 = {2014: 1.31, 2015: 1.32, 2016: 1.18, 2017: 1.21, 2018: 1.30}
COLLISIONS_IN_12_FRAMES = {0.98: 3000, 0.686: 2255}  # by mean speed
QUADRATIC_R2 = 0.99
RUNS = 500
REMOVED_IN_FIGURE_1 = 353

OBSERVED, SIR = "Observed", "SIR"
MODELS = ("Model 1", "Model 2", "Model 3", "Model 4")

_NONE = math.nan
_COLUMNS = ["peak_week", "peak_week_sd", "peak", "peak_sd", "runs", "mae", "rmse", "mape"]
_ROWS = {
    (2014, OBSERVED): (5, _NONE, 32.9, _NONE, _NONE, _NONE, _NONE, _NONE),
    (2014, "Model 1"): (6, 3.7, 48.1, 25.2, 500, 4.00, 5.18, 55.7),
    (2014, "Model 2"): (7, 3.7, 43.3, 25.6, 129, 3.58, 5.09, 58.7),
    (2014, "Model 3"): (6, 3.3, 37.7, 23.9, 43, 3.25, 4.79, 45.3),
    (2014, "Model 4"): (7, 3.6, 51.8, 15.9, 45, 6.23, 8.32, 94.9),
    (2014, SIR): (13, _NONE, 40.2, _NONE, _NONE, 15.4, 19.3, 438),
    (2015, OBSERVED): (4, _NONE, 39.4, _NONE, _NONE, _NONE, _NONE, _NONE),
    (2015, "Model 1"): (5, 3.0, 52.7, 33.9, 500, 2.54, 3.55, 41.9),
    (2015, "Model 2"): (6, 3.0, 56.0, 30.9, 146, 3.87, 5.19, 73.0),
    (2015, "Model 3"): (6, 2.5, 64.6, 23.9, 61, 5.48, 8.34, 64.0),
    (2015, "Model 4"): (5, 2.2, 52.7, 17.0, 46, 2.99, 3.76, 89.7),
    (2015, SIR): (11, _NONE, 46.7, _NONE, _NONE, 16.9, 20.7, 921),
    (2016, OBSERVED): (10, _NONE, 38.7, _NONE, _NONE, _NONE, _NONE, _NONE),
    (2016, "Model 1"): (6, 3.5, 32.8, 19.2, 500, 9.76, 12.1, 89.2),
    (2016, "Model 2"): (7, 3.5, 29.5, 19.3, 97, 7.29, 10.3, 50.5),
    (2016, "Model 3"): (7, 3.2, 26.7, 20.4, 30, 7.14, 10.0, 49.4),
    (2016, "Model 4"): (10, 2.2, 45.3, 11.0, 19, 3.92, 4.52, 52.3),
    (2016, SIR): (19, _NONE, 16.5, _NONE, _NONE, 8.90, 12.5, 66.6),
    (2017, OBSERVED): (9, _NONE, 54.1, _NONE, _NONE, _NONE, _NONE, _NONE),
    (2017, "Model 1"): (6, 3.6, 34.0, 20.8, 500, 9.80, 17.0, 45.8),
    (2017, "Model 2"): (7, 3.9, 31.1, 20.0, 99, 8.44, 15.9, 33.7),
    (2017, "Model 3"): (7, 4.0, 31.4, 20.4, 37, 8.29, 15.6, 38.0),
    (2017, "Model 4"): (10, 1.7, 52.4, 15.0, 13, 3.98, 5.83, 35.9),
    (2017, SIR): (17, _NONE, 21.9, _NONE, _NONE, 16.2, 21.0, 393),
    (2018, OBSERVED): (7, _NONE, 64.2, _NONE, _NONE, _NONE, _NONE, _NONE),
    (2018, "Model 1"): (6, 3.7, 48.1, 25.1, 500, 8.41, 14.2, 118),
    (2018, "Model 2"): (7, 3.7, 43.3, 25.5, 148, 8.85, 15.4, 122),
    (2018, "Model 3"): (6, 3.3, 37.1, 23.9, 44, 8.46, 15.4, 113),
    (2018, "Model 4"): (7, 3.5, 52.5, 16.5, 23, 7.49, 10.9, 132),
    (2018, SIR): (14, _NONE, 39.9, _NONE, _NONE, 21.9, 26.6, 925),
}

TABLES_1_AND_3 = {key: pd.Series(row, _COLUMNS, float) for key, row in _ROWS.items()}
"""By season and model: the peak's week and size, the runs kept, and the mean curve's errors."""

SECONDS_A_RUN = {2014: 1766, 2015: 1775, 2016: 1745, 2017: 1739, 2018: 1751}
"""Table 2, on an Intel Core i7-7700."""

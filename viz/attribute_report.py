"""What a comparison's arms do for each value of the scenarios' attributes."""

import pandas as pd

from ..core.quantiles import quantiles
from ..experiments.comparisons import Comparison
from ..experiments.estimates import estimate
from ..experiments.outcomes import cut_short
from .arms import range_name
from .report import Report


def describe_attributes(report: Report, comparison: Comparison) -> None:
    """Add the infections by attribute, unless a hybrid stopped counting them."""
    table = attribute_table(comparison)
    if len(table) and not cut_short(*comparison.runs_by_arm.values()):
        report.section("By attribute")
        report.table(
            table,
            "Infections per 100 people with that value, as means over the runs. Low and high bound "
            f"those averted ({range_name(comparison)}).",
        )


def attribute_table(comparison: Comparison) -> pd.DataFrame:
    """Return a row for each arm and value. A scenario that lacks the value leaves gaps."""
    before, rows = _rates(comparison, comparison.baseline), []
    for arm in comparison.arms:
        after = _rates(comparison, arm)
        for group in before | after:
            pairs = pd.DataFrame(
                {"baseline": before.get(group), "arm": after.get(group)}, dtype=float
            )
            averted = (pairs["baseline"] - pairs["arm"]).dropna()
            mean = low = high = float("nan")
            if len(averted):
                mean, low, high = map(float, estimate(averted))
                if comparison.draws is not None:
                    low, _, high = quantiles(averted)
            rows.append((arm, *group, *pairs.mean(), mean, low, high))
    columns = ["Arm", "Attribute", "Value", "In baseline", "In arm", "Averted", "Low", "High"]
    return pd.DataFrame(rows, columns=columns)


def _rates(comparison: Comparison, name: str) -> dict[tuple[str, ...], pd.Series]:
    """Return, for each attribute and value, the infections per 100 people by run."""
    table = comparison.ensembles[name].breakdowns.get("attributes")
    if table is None:
        return {}
    table = table.assign(rate=100 * table["infections"] / table["population"]).set_index("run")
    groups = table.groupby(["attribute", "value"], sort=False)
    return {tuple(map(str, group)): rows["rate"].groupby("run").mean() for group, rows in groups}

from .forecast_figures import fan_chart

__all__ = ["fan_chart"]

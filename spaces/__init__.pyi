from .regions import settings_from_graph

__all__ = ["settings_from_graph"]

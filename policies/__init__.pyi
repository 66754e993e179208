from .selection import distinct

__all__ = ["distinct"]

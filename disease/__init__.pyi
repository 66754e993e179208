from .equations import solve_equations
from .table import Disease, load_disease

__all__ = ["Disease", "load_disease", "solve_equations"]

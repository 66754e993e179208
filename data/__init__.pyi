from .bundled import boarding_school, kansai_kanto_covid, tokyo_influenza
from .uploads import Upload

__all__ = ["Upload", "boarding_school", "kansai_kanto_covid", "tokyo_influenza"]

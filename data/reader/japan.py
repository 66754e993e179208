"""The English names of what Japanese surveillance files name: prefectures, diseases, measures."""

import re

from ..grids import folded

_PREFECTURES = """
    北海道 Hokkaido 青森県 Aomori 岩手県 Iwate 宮城県 Miyagi 秋田県 Akita 山形県 Yamagata
    福島県 Fukushima 茨城県 Ibaraki 栃木県 Tochigi 群馬県 Gunma 埼玉県 Saitama 千葉県 Chiba
    東京都 Tokyo 神奈川県 Kanagawa 新潟県 Niigata 富山県 Toyama 石川県 Ishikawa 福井県 Fukui
    山梨県 Yamanashi 長野県 Nagano 岐阜県 Gifu 静岡県 Shizuoka 愛知県 Aichi 三重県 Mie
    滋賀県 Shiga 京都府 Kyoto 大阪府 Osaka 兵庫県 Hyogo 奈良県 Nara 和歌山県 Wakayama
    鳥取県 Tottori 島根県 Shimane 岡山県 Okayama 広島県 Hiroshima 山口県 Yamaguchi
    徳島県 Tokushima 香川県 Kagawa 愛媛県 Ehime 高知県 Kochi 福岡県 Fukuoka 佐賀県 Saga
    長崎県 Nagasaki 熊本県 Kumamoto 大分県 Oita 宮崎県 Miyazaki 鹿児島県 Kagoshima 沖縄県 Okinawa
"""
_SPELLINGS = {
    folded(spelling): english
    for japanese, english in re.findall(r"(\S+) (\S+)", _PREFECTURES)
    for spelling in (
        japanese,
        re.sub("[都府県]$", "", japanese),
        *(english + suffix for suffix in ("", "prefecture", "ken", "fu", "to")),
    )
}
_BILINGUAL = re.compile(r"([^a-zA-Z(（]+)[(（]([a-zA-Z][ -~\n]*)[)）]")
_NATION = {"japan", "日本", "全国", "総数", "合計", "all", "total", "totalno", "national"}

PREFECTURES = 47
INFLUENZA = "influenza"
PER_SENTINEL = "per sentinel"
_TERMS = {
    INFLUENZA: ["インフルエンザ", "flu"],
    PER_SENTINEL: ["定当", "定点当たり", "定点当り", "定点当たり報告数", "定点当り報告数"],
    "cases": ["報告", "報告数"],
    "RSV": ["ＲＳウイルス感染症"],
    "COVID-19": ["新型コロナウイルス感染症", "covid"],
    "pharyngoconjunctival fever": ["咽頭結膜熱"],
    "streptococcal pharyngitis": ["Ａ群溶血性レンサ球菌咽頭炎"],
    "gastroenteritis": ["感染性胃腸炎"],
    "chickenpox": ["水痘", "varicella"],
    "hand, foot and mouth disease": ["手足口病", "hfmd"],
    "erythema infectiosum": ["伝染性紅斑"],
    "herpangina": ["ヘルパンギーナ"],
    "mumps": ["流行性耳下腺炎"],
    "mycoplasma pneumonia": ["マイコプラズマ肺炎"],
}
_ENGLISH = {folded(term): folded(english) for english, terms in _TERMS.items() for term in terms}


def prefecture(name: str) -> str | None:
    """Return the English name of a prefecture, however it is written (`13_東京都`, `Tōkyō-to`)."""
    return _SPELLINGS.get(_key(name))


def is_nation(name: str) -> bool:
    """Whether a name, among those of prefectures, stands for all Japan."""
    return _key(name) in _NATION


def in_each_language(name: str) -> list[str]:
    """Return a name, and the halves of one such as `結核 (Tuberculosis)`."""
    halves = _BILINGUAL.fullmatch(name)
    return [name, *halves.groups()] if halves else [name]


def _key(name: str) -> str:
    """Return a place's name without its code, or its translation in brackets."""
    halves = _BILINGUAL.fullmatch(name)
    return folded(halves[1] if halves else name).lstrip("0123456789")


def in_english(term: str) -> str:
    """Return a disease or a measure folded for matching, and translated if it is a known one."""
    return _ENGLISH.get(folded(term), folded(term))

from hayari.data import bundled


def test_tokyo_has_its_published_peak_and_only_its_two_gaps():
    tokyo = bundled.tokyo_influenza()
    assert tokyo["2019-01-21"] == 64.18
    assert [f"{day:%G-W%V}" for day in tokyo.index[tokyo.isna()]] == ["2015-W53", "2020-W53"]


def test_the_daily_tables_are_whole():
    school, regions = bundled.boarding_school(), bundled.kansai_kanto_covid()
    assert len(school) == 14
    assert list(regions) == ["kansai", "kanto"]
    assert school.notna().all(axis=None) and regions.notna().all(axis=None)

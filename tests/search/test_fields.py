"""Types, and what the user is told about a wrong field. contract.py has the searches themselves."""

import pytest
from contract import SHOP, ids
from hypothesis import given, strategies as st

import wazn
from wazn.fields import DATE, period_of, shown_value


@pytest.fixture
def indexed(tmp_path, arabic):
    def build(rows, **reading):
        rows = [{"id": number, "text": "زيت", **row} for number, row in enumerate(rows)]
        return wazn.index(
            rows, tmp_path / "x", model=arabic.model, reading=wazn.ReadOptions(**reading)
        )

    return build


@pytest.fixture(scope="module")
def shop(new_place, arabic):
    return wazn.index(SHOP, new_place(), model=arabic.model)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["1", "2.5", "", "N/A", "#DIV/0!", "١٢"], "number"),
        (["01234", "11564"], "keyword"),
        (["+962791234567"], "keyword"),
        ([2**60, 2**60 + 1], "keyword"),
        ([*["1"] * 2000, "2a"], "keyword"),
        (["2024-03-01", "2024-03-01 10:00:00", None], "date"),
        (["۱۴۰۳/۰۶/۳۱"], "date"),
        (["2024-02-30"], "keyword"),
        (["03/04/2024"], "date"),
        (["03/14/2024"], "keyword"),
        ([True, False], "keyword"),
        (["a", ["a", "b"]], "keywords"),
        ([[{"a": 1}]], "stored"),
        (["word " * 100], "stored"),
        ([None, ""], None),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_type_is_inferred_from_every_value(indexed, values, expected):
    assert indexed([{"x": value} for value in values]).fields.get("x") == expected


def test_the_user_is_told_why_a_column_of_numbers_became_keywords(indexed, caplog):
    indexed([{"price": value} for value in ("1", "2", "free")])
    assert "'price' holds keywords, as 'free' is not a number" in caplog.text


def test_declared_types_are_checked_and_split_a_cell_into_keywords(indexed):
    rows = [{"tags": "a, b", "zip": 11}, {"tags": "['b', 'c']", "zip": 9}]
    index = indexed(rows, field_types={"tags": "keywords", "zip": "keyword"})
    assert index.search("", facet="tags").facets == {"tags": {"b": 2, "a": 1, "c": 1}}
    assert ids(index.search("", sort="zip")) == "01"
    with pytest.raises(wazn.WaznError, match="document 1: the field 'tags' holds 'a, b', which is"):
        indexed(rows, field_types={"tags": "number"})
    with pytest.raises(wazn.WaznError, match=r"no document has a field 'tag'.* tags, zip"):
        indexed(rows, field_types={"tag": "keyword"})


def test_an_added_value_of_another_type_is_kept_if_inferred_and_refused_if_declared(
    indexed, caplog
):
    folder = indexed([{"a": 1, "b": 1}], field_types={"b": "number"}).folder
    with pytest.raises(wazn.WaznError, match="'b' holds 'many'"):
        wazn.add(folder, [{"id": 1, "text": "x", "b": "many"}])
    index = wazn.add(folder, [{"id": 1, "text": "x", "a": "many"}])
    assert "'a' of '1' holds 'many'" in caplog.text
    assert [hit.fields for hit in index.search("", filter="a=")] == [{"a": "many"}]


def test_nested_fields_and_names_with_signs(indexed):
    index = indexed([{"by": {"age": 3}, "a<b": "=x", "t:z": 1}, {"by": {"age": 1}, "t:z": 2}])
    assert ids(index.search("", sort="by.age")) == ids(index.search("", sort="t:z:desc")) == "10"
    assert ids(index.search("", filter="a<b==x")) == "0"


def test_each_text_field_can_be_weighed_and_is_remembered_for_adding(indexed):
    rows = [{"q": "زيت", "a": "ماء"}, {"q": "ماء", "a": "زيت"}]
    index = indexed(rows, text_fields=["q", "a"])
    assert [ids(index.search("زيت", boost={name: 2})) for name in "qa"] == ["01", "10"]
    added = wazn.add(index.folder, [{"id": 2, "title": "زيت", "q": "زيت زيت", "a": "ماء"}])
    assert ids(added.search("زيت", boost="q=9"))[0] == "2"
    with pytest.raises(wazn.WaznError, match="run `wazn relearn`"):
        added.search("زيت", boost="title=2")
    assert wazn.relearn(index.folder).search("زيت", boost="title=2").total == 3


def test_sorting_matches_by_stem_unless_told_otherwise(shop):
    assert shop.search("كاتب", sort="price").total == 0
    assert shop.search("كاتب", sort="price", match_level="root").total == 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (
            {"filter": "colour=red"},
            r"unknown field 'colour'; .* price \(number\), city \(keyword\)",
        ),
        ({"filter": "price"}, "FIELD=VALUE"),
        ({"filter": "price>cheap"}, "holds numbers such as 12.5, not 'cheap'"),
        ({"filter": "price>nan"}, "holds numbers"),
        ({"filter": "added=01/31/2024"}, "holds dates such as 2024-03-31"),
        ({"filter": "city>a"}, "take only = and !="),
        ({"filter": "title=x"}, "'title' is searched as text"),
        ({"filter": {"price": {"gt": 1}}}, "a range is written as text"),
        ({"filter": ["price>1"] * 101}, "at most 100 filters"),
        ({"sort": "price:down"}, "asc or desc"),
        ({"sort": "tags"}, "several of its keywords"),
        ({"facet": "city:0"}, "between 1 and"),
        ({"boost": "city=2"}, "the text fields are title, body"),
        ({"boost": {"title": -1}}, "from 0 to 1000"),
        ({"boost": "title"}, "FIELD=N"),
        ({"offset": -1}, "offset must be between"),
        ({"match_level": "gram"}, "word or stem or related or root"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_request_says_what_exists(shop, options, cause):
    with pytest.raises(wazn.WaznError, match=cause):
        shop.search("زيت", **options)


def test_a_sorted_run_keeps_its_order_for_tools_that_read_scores(shop, cli, tmp_path):
    (tmp_path / "q.tsv").write_text("q\tزيت\n", encoding="utf-8")
    options = ["--queries", tmp_path / "q.tsv", "--sort", "price:desc", "--filter", "price>0"]
    cli("search", shop.folder, *options, "--run", tmp_path / "run")
    rows = [line.split() for line in (tmp_path / "run").read_text().splitlines()]
    assert [(row[2], row[4]) for row in rows] == [("3", "3"), ("1", "2"), ("2", "1")]


moments = (
    st.datetimes().filter(lambda at: at.year >= 1000).map(lambda at: at.replace(microsecond=0))
)


@given(moments, moments)
def test_dates_keep_their_order_and_can_be_written_back(first, second):
    ours, theirs = (period_of(moment.isoformat())[0] for moment in (first, second))
    assert (ours < theirs) == (first < second)
    assert period_of(shown_value(ours, DATE))[0] == ours


def test_dates_with_the_day_first_sort_as_dates(tmp_path, caplog):
    days = ["02/12/2023", "18/03/2024", "٥/٤/٢٠٢٤", "01.01.2025 09:30"]
    rows = [
        {"id": n, "text": "نص", "day": day, "us": f"03/{n + 11}/2024", "open": f"0{n + 1}/02/2024"}
        for n, day in enumerate(days)
    ]
    index = wazn.index(rows, tmp_path / "index")
    assert [hit.id for hit in index.search("", sort="day:desc")] == [*"3210"]
    assert (index.fields["us"], index.fields["open"]) == ("keyword", "date")
    assert "'us' holds keywords" in caplog.text
    assert "'open' are read with the day first" in caplog.text


def test_two_numbers_or_dates_mean_either(tmp_path):
    rows = [{"id": n, "text": "نص", "n": n, "day": f"2024-0{n}-15"} for n in range(1, 6)]
    index = wazn.index([*rows, {"id": 6, "text": "نص"}], tmp_path / "index")
    for chosen in ({"n": [4, 1, 2]}, [["day=2024-04-15", "day=2024-01", "day=2024-02"]]):
        assert sorted(hit.id for hit in index.search("", filter=chosen)) == [*"124"]

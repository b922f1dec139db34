"""What every adapter must do. A test module subclasses `Contract` and provides two fixtures.

`engine` is what chooses the adapter, and `new_place` returns a name or a folder that is free.
"""

import pickle
import random
from contextlib import nullcontext

import pytest
from conftest import EXAMPLES
from workbench import get, running

import wazn
from wazn.engines.protocol import Capability
from wazn.engines.registry import adapter_for, engine_at
from wazn.indexer.index import save_weights

HOSTILE = 'a" OR *:* \\ {x} =1'
SHOP = [
    {
        "id": 1,
        "title": "زيت الزيتون",
        "body": "عصر بارد",
        "price": 30,
        "city": "عمان",
        "tags": ["طعام", "عضوي"],
        "added": "2024-01-31",
    },
    {
        "id": 2,
        "title": "صابون",
        "body": "صابون من زيت الزيتون والزيت الصافي",
        "price": 4.5,
        "city": "نابلس",
        "tags": ["عناية"],
        "added": "2024-02-01T10:00",
    },
    {
        "id": 3,
        "title": "مصباح",
        "body": "مصباح يعمل بالزيت في الليل الطويل",
        "price": 100,
        "city": "عمان",
        "tags": [],
        "added": "2023-12-05",
    },
    {
        "id": 4,
        "title": "لوحة",
        "body": "لوحة بالزيوت من رسام معروف في المدينة",
        "price": -2,
        "city": HOSTILE,
        "tags": ["عضوي"],
    },
    {"id": 5, "title": "كتاب", "body": "كتاب عن المكتبات", "price": None, "added": "2024-02-29"},
    {"id": 6, "title": "مكتب", "body": "مكتب خشبي", "price": 30, "city": "Amman", "رقم الرف": 7},
]

TYPED = {
    "a": "اشترى محفظة جديدة ثم ضاعت المحفظة",
    "b": "جلسنا بالحديقة العامة في الحديقة",
    "c": "تدعم غوغل نظام Linux",
    "d": "وصلني e-mail من جوغل",
    "e": "سطر طوييييل عن األقالم",
    "f": "وصل عبد الكريم",
    "g": "قرأ عبدالكريم سيرة زيد بن ثابت",
    "h": "الشمس و القمر",
    "i": "ذَهَبَ به",
    "j": "ذُهِبَ به",
    "k": "الثمن 500\N{RIAL SIGN}",
    "l": "هاتف Nokia من طراز A54",
    "m": "شاشة سامسونج يبيعها وائل 055 123 4567",
}


def ids(results):
    return "".join(hit.id for hit in results)


def needing(engine, feature):
    """An adapter either has a feature, or refuses it in one clear line."""
    if feature in adapter_for(engine).lacks:
        return pytest.raises(wazn.WaznError, match=f"cannot {feature}; ")
    return nullcontext()


class Contract:
    @pytest.fixture(scope="class")
    @classmethod
    def shop(cls, engine, new_place, arabic):
        return wazn.index(SHOP, new_place(), model=arabic.model, engine=engine)

    @pytest.fixture(scope="class")
    @classmethod
    def news(cls, engine, new_place, arabic):
        return wazn.index(EXAMPLES / "ar", new_place(), model=arabic.model, engine=engine)

    @pytest.fixture
    def place(self, engine, new_place, arabic):
        """A shop that the test may change."""
        return wazn.index(SHOP, new_place(), model=arabic.model, engine=engine).folder

    @pytest.mark.parametrize("match", ["any", "all"])
    @pytest.mark.parametrize(
        "query", ["أسعار النفط", '"زيت الزيتون"', "في", "a:b (AND) \\", "؟", ""]
    )
    def test_it_finds_what_the_embedded_engine_does(self, news, arabic, query, match):
        ours, theirs = (index.search(query, 2, match=match) for index in (arabic, news))
        assert theirs.total == ours.total
        assert [(hit.id, hit.highlights, hit.fields) for hit in theirs] == [
            (hit.id, hit.highlights, hit.fields) for hit in ours
        ]

    def test_types_are_inferred_and_documents_come_back_whole(self, shop):
        assert shop.fields == {
            "title": "text",
            "body": "text",
            "price": "number",
            "city": "keyword",
            "tags": "keywords",
            "added": "date",
            "رقم الرف": "number",
        }
        (hit,) = shop.search("صابون")
        assert {"id": int(hit.id), "title": hit.title, "body": hit.text, **hit.fields} == SHOP[1]

    @pytest.mark.parametrize(
        ("condition", "expected"),
        [
            ("city=عمان", "13"),
            ("city != عمان", "2456"),
            ("city=amman", ""),
            (f"city={HOSTILE}", "4"),
            ("city=*", ""),
            ("city=", "5"),
            ("price!=", "12346"),
            ("tags=عضوي", "14"),
            (["tags=عضوي", "tags=طعام"], "1"),
            ("price=30.0", "16"),
            ("price!=30", "2345"),
            ("price<30", "24"),
            ("price<=٣٠", "1246"),
            ("price>30", "3"),
            (["price>=-2", "price<0"], "4"),
            ("added=2024-02", "25"),
            ("added<=2024-02-01", "123"),
            ("added>2024-01", "25"),
            ("added<2024", "3"),
            ("added>=2024-02-01T13:00+03:00", "25"),
            ("رقم الرف>6", "6"),
            ({"city": ["نابلس", "Amman"], "price": 30}, "6"),
            ({"city": []}, ""),
        ],
        ids=str,
    )
    def test_filters(self, shop, engine, condition, expected):
        with needing(engine, Capability.FILTERS):
            found = shop.search("", filter=condition)
            assert ("".join(sorted(ids(found))), found.total) == (expected, len(expected))

    def test_a_filter_changes_no_score(self, shop, engine):
        scores = {hit.id: hit.score for hit in shop.search("الزيت")}
        with needing(engine, Capability.FILTERS):
            kept = {hit.id: hit.score for hit in shop.search("الزيت", filter="city=عمان")}
            assert kept == pytest.approx({name: scores[name] for name in "13"}, abs=1e-3)

    @pytest.mark.parametrize(
        ("query", "sort", "expected"),
        [
            ("", "added", "3125"),
            ("", "added:desc", "5213"),
            ("مكتب خشبي زيت", "price", "2613"),
            ("مكتب عصر بارد زيت", "price:desc", "3162"),
            ("مكتب صابون", "city", "625"),
            ("مكتب صابون", "city:desc", "265"),
        ],
    )
    def test_sorting_puts_missing_values_last_and_breaks_ties_by_score(
        self, shop, engine, query, sort, expected
    ):
        with needing(engine, Capability.SORTING):
            found = ids(shop.search(query, sort=sort))
            assert found.replace("4", "").startswith(expected)

    def test_keywords_sort_by_the_alphabet_on_every_page(self, engine, new_place, arabic):
        names = ["adam", "Basil", "إبراهيم", "أحمد", "أحمد", "أحمد", "إسماعيل", "سَعِيد", "سلمى"]
        rows = [
            {"id": n, "text": "عضو", "name": name} for n, name in enumerate([None, *names[::-1]])
        ]
        index = wazn.index(rows, new_place(), model=arabic.model, engine=engine)
        with needing(engine, Capability.SORTING):
            for sort, wanted in (("name", names), ("name:desc", names[::-1])):
                for k in (2, 4, 10):
                    pages = (index.search("عضو", k, sort=sort, offset=n) for n in range(0, 12, k))
                    hits = [hit for page in pages for hit in page]
                    assert [hit.fields.get("name") for hit in hits] == [*wanted, None]
                    assert len({hit.id for hit in hits}) == len(rows)

    def test_a_word_added_since_learning_is_there_and_is_suggested(self, place, engine):
        index = wazn.add(place, [{"id": 7, "body": "مصباغ ومزهرية Zenbook"}], engine=engine)
        found = index.search("مصباغ")
        assert (ids(found), list(found.corrections)) == ("7", [])
        assert index.suggest("ومزه") == [("ومزهرية", 1)]
        assert index.suggest("zenb") == [("zenbook", 1)]
        assert ids(index.search("ومزه", prefix=True)) == "7"

    @pytest.mark.parametrize("sort", [None, "section", "date:desc"])
    def test_pages_join_up(self, news, engine, sort):
        with needing(engine, Capability.SORTING) if sort else nullcontext():
            whole = news.search("في", 24, sort=sort)
            pages = [news.search("في", 3, sort=sort, offset=start) for start in range(0, 30, 3)]
            assert [hit.id for page in pages for hit in page] == [hit.id for hit in whole]
            assert {page.total for page in pages} == {len(whole.hits)}
            assert whole.total > 9

    def test_facets_count_every_match(self, shop, engine):
        with needing(engine, Capability.FACETS):
            found = shop.search("", 1, facet=["city:1", "tags", "price:2", "added:1"])
            assert {name: list(counts.items()) for name, counts in found.facets.items()} == {
                "city": [("عمان", 2)],
                "tags": [("عضوي", 2), ("طعام", 1), ("عناية", 1)],
                "price": [(30, 2), (-2, 1)],
                "added": [("2023-12-05", 1)],
            }
            assert shop.search("صابون", facet="city").facets == {"city": {"نابلس": 1}}

    def test_boosts_reorder_but_let_no_document_in_or_out(self, shop, engine):
        plain = shop.search("زيت الزيتون")
        with needing(engine, Capability.BOOSTS):
            by_title, by_body, even = (
                shop.search("زيت الزيتون", boost=boost)
                for boost in ({"title": 5}, ["title=0", "body=2"], {"title": 1})
            )
            assert (ids(by_title)[0], ids(by_body)[0], ids(by_body)[-1]) == ("1", "2", "1")
            assert by_title.total == by_body.total == plain.total
            assert [hit.score for hit in even] == [hit.score for hit in plain]

    def test_the_match_level_narrows_the_matches_and_keeps_their_scores(self, shop, news):
        word, stem, root = (shop.search("مكتب", match_level=m) for m in ("word", "stem", "root"))
        assert (ids(word), ids(stem), ids(root)) == ("6", "65", "65")
        assert word.hits[0].score == pytest.approx(root.hits[0].score, abs=1e-3)
        assert [news.search("كاتب", match_level=m).total for m in ("stem", "root")] == [1, 4]

    @pytest.fixture(scope="class")
    @classmethod
    def typed(cls, engine, new_place):
        rows = [{"id": name, "text": text} for name, text in TYPED.items()]
        return wazn.index(rows, new_place(), engine=engine)

    @pytest.mark.parametrize(
        ("query", "options", "expected"),
        [
            ("المحفضة", {}, "a"),
            ("المحفضة", {"correct": False, "match_level": "stem"}, ""),
            ("hgp]drm", {}, "b"),
            ("linux", {}, "c"),
            ("غوغل", {"match_level": "stem"}, "cd"),
            ("الأقلام", {"match_level": "stem"}, "e"),
            ("طويل", {"match_level": "stem"}, "e"),
            ("email", {}, "d"),
            ("samsung", {}, "m"),
            ("sams", {"prefix": True}, "m"),
            ("نوكيا", {}, "l"),
            ("nokai", {}, "l"),
            ("a-54", {"match": "all"}, "l"),
            ("0551234567", {}, "m"),
            ("وايل", {"correct": False}, "m"),
            ("ريال", {"match_level": "word"}, "k"),
            ("عبدالكريم", {"match": "all", "match_level": "stem"}, "fg"),
            ("عبد الكريم", {"match": "all"}, "fg"),
            ("زيد سيرة ريال", {"match": "67%"}, "g"),
            ("زيد سيرة ريال", {"match": "66%"}, "gk"),
            ("زيد سيرة ريال", {"match": "100%"}, ""),
            ('"الحديقة العامة"', {}, "b"),
            ('"زيد ابن ثابت"', {}, "g"),
            ('"الشمس والقمر"', {}, "h"),
            ("الحد", {"prefix": True}, "b"),
            ("جديدة محف", {"prefix": True, "match": "all"}, "a"),
            ("عبدالكريم -زيد", {"operators": True, "match_level": "stem"}, "f"),
            ('الكريم -"وصل عبد"', {"operators": True, "match_level": "stem"}, ""),
            ('محفظة OR "الشمس و القمر" جديدة', {"operators": True, "match": "all"}, "a"),
            ("حدي*", {"operators": True}, "b"),
            ('"اشترى جديدة"~1', {"operators": True}, "a"),
            ('"اشترى جديدة"~1', {}, ""),
            ("-محفظة", {"operators": True}, ""),
            ('OR محفظة ~3 * - "', {"operators": True}, "a"),
        ],
        ids=str,
    )
    def test_how_people_type(self, typed, query, options, expected):
        assert "".join(sorted(ids(typed.search(query, **options)))) == expected

    def test_corrections_are_reported_and_marks_decide_the_order(self, typed):
        assert list(typed.search("المحفضة linux").corrections) == [("المحفضة", "المحفظة")]
        assert [ids(typed.search(word))[0] for word in ("ذَهَب", "ذُهِب")] == ["i", "j"]

    def test_one_synonym_rule_covers_inflected_forms(self, typed, tmp_path):
        (rules := tmp_path / "rules").write_text("بستان, حديقة\nكوكب => الشمس و القمر", "utf-8")
        found = [ids(typed.search(word, synonyms=rules)) for word in ("والبستان", "الكوكب")]
        assert found == ["b", "h"]

    def test_suggestions(self, typed):
        assert typed.suggest("محف") == [("محفظة", 1), ("المحفظة", 1)]
        assert typed.suggest("وصل عبد ") == [("وصل عبد الكريم", 1)]

    def test_a_page_of_nonsense_stays_within_the_limit_on_clauses(self, news):
        chance = random.Random(0)
        pieces = [*"ابتجحدرسشعفقلمنوي" * 3, " ", " ", " ", "* ", " -", ' "', " OR "]
        for _ in range(3):
            query = "".join(chance.choices(pieces, k=8000))[:9990] + " ا"
            assert news.search(query, operators=True, prefix=True).total <= 24

    def test_adding_replacing_and_deleting(self, place, engine):
        before = wazn.Index(place, engine=engine)
        assert before.refreshed() is before
        new = [{"id": 1, "body": "زرافة", "price": 1}, {"id": 7, "body": "الزرافات", "weight": 9}]
        index = wazn.add(place, new, engine=engine)
        assert (len(index), ids(index.search("زرافة")), index.search("عصر").total) == (7, "17", 0)
        with needing(engine, Capability.FILTERS):
            assert ids(before.refreshed().search("", filter="weight>8")) == "7"
            assert sorted(ids(index.search("", filter="price<5"))) == ["1", "2", "4"]
        with pytest.raises(wazn.WaznError, match="no document '8'; nothing was deleted"):
            wazn.delete(place, [7, 8], engine=engine)
        assert ids(wazn.delete(place, 1, engine=engine).search("زرافة")) == "7"
        assert len(before.refreshed()) == 6

    def test_a_bad_record_changes_nothing(self, place, engine):
        bad = [{"id": 1, "body": "زرافة"}, {"id": 9}]
        with pytest.raises(wazn.WaznError, match="document 2"):
            wazn.add(place, bad, engine=engine)
        with pytest.raises(wazn.WaznError, match="document 2"):
            wazn.index(bad, place, engine=engine)
        index = wazn.Index(place, engine=engine)
        assert (len(index), index.search("زرافة").total) == (6, 0)

    def test_relearning_keeps_every_document_and_field(self, place, engine):
        def everything(index):
            found = index.search("زيت مكتب لوحة")
            return {hit.id: (hit.title, hit.text, hit.fields) for hit in found}

        old = wazn.delete(place, 3, engine=engine)
        stored = everything(old)
        assert wazn.info(place, engine=engine)["unseen_share"] > 0
        index = wazn.relearn(place, engine=engine, field_types={"price": "keyword"})
        assert (everything(index), len(stored)) == (stored, 5)
        assert index.fields == old.fields | {"price": "keyword"}
        assert old.refreshed().model.checksum == index.model.checksum
        assert wazn.info(place, engine=engine)["unseen_share"] == 0

    def test_an_index_of_a_light_preset(self, engine, new_place, arabic):
        index = wazn.index(SHOP, new_place(), model=arabic.model, preset="stem", engine=engine)
        assert (index.preset, ids(index.search("الصابون"))) == ("stem", "2")

    def test_tuning_measures_as_on_the_embedded_engine(self, news, arabic, engine):
        judged = EXAMPLES / "ar/queries.jsonl", EXAMPLES / "ar/qrels/test.tsv"
        theirs = wazn.tune(news.folder, *judged, engine=engine)
        assert theirs.default == pytest.approx(wazn.tune(arabic.folder, *judged).default, abs=0.02)

    def test_weights_are_kept_through_changes(self, place, engine):
        save_weights(engine_at(place, engine), {"root": 0.125})
        wazn.add(place, [{"id": 8, "body": "x", "new": 1}], engine=engine)
        wazn.relearn(place, engine=engine)
        assert wazn.info(place, engine=engine)["weights"]["root"] == 0.125

    def test_an_index_is_pickled_by_its_address(self, shop):
        assert ids(pickle.loads(pickle.dumps(shop)).search("زيت")) == ids(shop.search("زيت"))

    def test_a_missing_index_is_named_and_not_made(self, engine, new_place):
        place = new_place()
        for use in (wazn.Index, wazn.relearn, wazn.info, wazn.Index):
            with pytest.raises(wazn.WaznError, match=r"does not exist|no indexes named"):
                use(place, engine=engine)

    def test_serving_follows_every_change(self, place, engine):
        with running(place, engine) as server:

            def totals():
                ours = get(server, "/api/search?q=زرافة")[1]["total"]
                return ours, get(server, "/api/compare?q=زرافة")[1]["light"]["total"]

            assert totals() == (0, 0)
            wazn.add(place, [{"id": n, "body": "الزرافة"} for n in (7, 8)], engine=engine)
            assert totals() == (2, 2)
            wazn.delete(place, 7, engine=engine)
            assert totals() == (1, 1)
            assert get(server, "/api/family?word=الزرافة")[1]["total"] == 0
            wazn.relearn(place, engine=engine)
            assert get(server, "/api/family?word=الزرافة")[1]["total"] == 1

"""What must hold on every engine that wazn attaches to. A subclass gives `new_site`."""

import json
import pickle
from pathlib import Path

import pytest
from conftest import EXAMPLES
from hypothesis import HealthCheck, given, settings, strategies as st
from workbench import get, running

import wazn
from wazn.attachment import attaching, elasticsearch as on_a_server, table as on_a_table
from wazn.search.index import Index
from wazn.search.options import SearchOptions
from wazn.web.comparison import Comparison


def rows_of(lang):
    lines = (EXAMPLES / lang / "corpus.jsonl").read_text(encoding="utf-8").splitlines()
    rows = enumerate(map(json.loads, lines), 1)
    return [(str(n), row["title"], row["text"], row["section"], n) for n, row in rows]


ARABIC = [
    *rows_of("ar"),
    ("25", None, "قارب/شراعي <b>وبالبوصلة</b>، it's a54 C++ mail@example.org", "سفر", 25),
    ("26", "بلا نص", None, None, None),
]
PERSIAN = [
    *rows_of("fa"),
    ("31", "", "پرنده‌ها آواز می‌خوانند", "", 0),
    ("32", "", "پرنده ها آواز می خوانند", "", 0),
    ("33", "", "يك پرنده كوچك", "", 0),
    ("34", "", "دفتر سخت‌افزار", "", 0),
    ("35", "", "فروش سخت افزار", "", 0),
]


class Attached:
    @pytest.fixture(scope="class")
    @classmethod
    def site(cls, new_site):
        return new_site(ARABIC)

    @pytest.fixture(scope="class")
    @classmethod
    def file(cls, site, tmp_path_factory):
        site.attach(file := tmp_path_factory.mktemp("attached") / "site.wazn")
        return file

    @pytest.fixture(scope="class")
    @classmethod
    def find(cls, site, file):
        """Search as the application does, with a file that has no connection."""
        return finder(site, file)

    @pytest.fixture
    def attach(self, cli, tmp_path):
        def call(site, *options, name=None):
            key = ["--id-field", site.id_field] if site.id_field else []
            where = ["--engine", site.url, "--output", tmp_path / "own.wazn", *key]
            where += ["--where", "TRUE"]
            return cli("attach", name or site.name, "--text-field", *site.fields, *where, *options)

        return call

    def test_nothing_changes_and_the_file_has_no_address(self, site, attach, cli, tmp_path):
        before, done = site.state(), attach(site)
        assert "`wazn audit" in done.err
        for command in (["search", "نفط"], ["suggest", "أسعار ال"], ["info"]):
            on = [tmp_path / "own.wazn", *command[1:], "--engine", site.url]
            assert cli(command[0], *on).code == 0
        assert site.state() == before
        stored = (tmp_path / "own.wazn").read_bytes()
        secrets = (b"only-for-this-test", b"127.0.0.1", bytes(tmp_path.parent))
        assert [secret for secret in secrets if secret in stored.lower()] == []

    @pytest.mark.parametrize(
        ("query", "options", "expected"),
        [
            ("نفط", {}, "1 2 3 20"),
            ("مدرسة", {"match_level": "stem"}, "3 10 11 23"),
            ("كاتب", {}, "6"),
            ("كاتب", {"match_level": "root"}, "4 5 6 10"),
            ("ارتفاع", {}, "1 17"),
            ("ارتفاع", {"match_level": "stem"}, "1"),
            ("خبز", {}, "24"),
            ("بوصلة", {}, "25"),
            ("شراعي", {}, "25"),
            ("الزيتوم", {}, "7"),
            ("الزيتوم", {"correct": False, "expand": 0}, ""),
            ("المستش", {"prefix": True}, "3 12"),
            ("سعر نفط", {"match": "all"}, "1 2 3"),
            ("سعر في الوقود", {"match": "all"}, "2"),
            ("سعر وقود غاز نفط", {"match": "75%"}, "2"),
            ("سعر وقود غاز نفط", {"match": "50%"}, "1 2 3 20"),
            ('"سعر النفط"', {}, "1"),
            ('"النفط أسعار"', {}, ""),
            ('"أمطار على المدن"', {}, ""),
            ('"غزيرة على المدن"', {}, "9"),
            ('"القطار المسافرين"~1', {"operators": True}, "16"),
            ('"القطار العاصمة"~1', {"operators": True}, ""),
            ('"سعر النفط" الشتاء', {"match": "all"}, "1"),
            ('"سعر النفط" الوقود', {"match": "all"}, ""),
            ("نفط -سعر", {"operators": True}, "20"),
            ('نفط -"أسعار النفط"', {"operators": True}, "2 3 20"),
            ("نفط غاز OR وقود", {"operators": True, "match": "all"}, "2 20"),
            ("المخطو*", {"operators": True}, "21"),
            ("zaytoun", {}, "7"),
            ("a-54", {"match": "all"}, "25"),
            ("examples", {}, "25"),
            ("", {}, ""),
            ("؟ --", {}, ""),
        ],
    )
    def test_the_whole_plan_is_carried(self, site, file, find, query, options, expected):
        assert sorted(find(query, **options), key=int) == expected.split()
        found = wazn.Index(file, engine=site.url).search(query, 100, **options)
        assert (found.total, {hit.id for hit in found}) == (
            len(expected.split()),
            {*expected.split()},
        )

    def test_markup_is_not_learned(self, new_site, tmp_path):
        page = '<!-- wp:paragraph --><p class="a" style="color: red">{}&nbsp;</p>'
        rows = [(key, title, page.format(body), *rest) for key, title, body, *rest in ARABIC[:24]]
        (site := new_site([*rows, ("40", "", "first class", "", 0)])).attach(tmp_path / "own.wazn")
        find = finder(site, tmp_path / "own.wazn")
        assert (find("كلاس"), find("ستايل")) == ({}, {})
        assert {*find("سعر نفط", match="all")} == {"1", "2", "3"}

    def test_the_closest_form_ranks_first(self, find):
        assert next(iter(find("مكتبة"))) == "4"
        assert next(iter(find("كاتبة"))) == "6"

    def test_synonyms_and_related_words(self, find, tmp_path):
        (rules := tmp_path / "synonyms.txt").write_text("بترول, نفط\n", encoding="utf-8")
        assert {"1", "3", "20"} <= {*find("بترول", synonyms=rules)}
        assert find("الخبازون", expand=0, correct=False, preset="stem", match_level="word") == {}
        assert "24" in find("الخبازون", correct=False)

    def test_a_field_is_weighed(self, find):
        plain, heavy = find("سوق"), find("سوق", boost={"title": 10})
        assert heavy["19"] > 1.5 * plain["19"]
        assert heavy["22"] == pytest.approx(plain["22"], rel=0.01)

    def test_the_applications_filter_stands_beside_it(self, site, file):
        index = wazn.Index(file)
        expanded = index.expand("نفط", placeholder=getattr(site, "placeholder", None))
        assert [*site.found(expanded, section="علوم")] == ["20"]

    def test_search_filters_sorts_counts_and_highlights(self, site, file):
        index = pickle.loads(pickle.dumps(wazn.Index(file, engine=site.url)))
        found = index.search("نفط", filter="price>1", sort="price:desc", facet="section", k=2)
        assert ([hit.id for hit in found], found.total) == (["20", "3"], 3)
        assert found.facets == {"section": {"اقتصاد": 2, "علوم": 1}}
        assert [mark.text for mark in found.hits[1].highlights] == ["للنفط"]
        assert (found.hits[1].title, found.hits[1].fields["price"]) == ("موازنة جديدة", 3)
        assert (index.search("نفط", offset=9).total, len(index)) == (4, len(ARABIC))
        assert index.suggest("زيت الز") == [("زيت الزيتون", 1)]

    @pytest.mark.parametrize("match", ["any", "all"])
    def test_no_old_hit_is_lost(self, site, find, match):
        texts = [text.split() for _, *both, _, _ in ARABIC for text in both if text]
        queries = [" ".join(words[at : at + 3]) for words in texts for at in (0, 3, 7)]
        old = {query: site.found(site.own(query, match)) for query in queries if query}
        assert sum(map(bool, old.values())) > 40
        assert [query for query in old if not {*old[query]} <= {*find(query, match=match)}] == []

    def test_typed_text_stays_text(self, find):
        signs = [*"'\"\\%_*?$:;-+~@<>(){}[]&|!^\0\n\t .a1\u200c\u064e\ud800😀"]
        signs += [" OR ", " NEAR ", " AND ", " NOT ", "title:", "%s", "$1", "<->", ":*", "كتاب"]

        @settings(max_examples=60, suppress_health_check=list(HealthCheck))
        @given(st.lists(st.sampled_from(signs)).map("".join), st.booleans())
        def check(text, is_rich):
            assert "7" in find(f"زيتون {text}", prefix=is_rich)
            assert find(text, operators=is_rich, match="all").keys() <= {row[0] for row in ARABIC}

        check()

    def test_the_longest_query_is_within_the_engines_limits(self, find):
        words = " ".join(row[2] or "" for row in ARABIC).split()
        query = " ".join(start + word for start in ("", "و", "ب", "ف") for word in words)
        assert len(find(query[:10_000], max_forms=1000)) > 20

    def test_fewer_forms_keep_the_most_useful(self, find):
        assert "6" in find("كاتبة", max_forms=1)
        assert len(find("مدرسة", max_forms=1)) < len(find("مدرسة"))

    def test_persian_half_spaces_and_keyboards(self, new_site, tmp_path):
        (site := new_site(PERSIAN)).attach(tmp_path / "fa.wazn")
        find = finder(site, tmp_path / "fa.wazn")
        for query in ("پرنده", "پرنده‌ها", "پرنده ها"):
            assert {"31", "32", "33"} <= {*find(query, match="all")}
        for query in ("سخت‌افزار", "سخت افزار"):
            assert {"34", "35"} <= {*find(query, match="all")}
        assert "33" in find("کوچک")

    def test_a_field_without_text_is_mentioned(self, new_site, tmp_path, caplog):
        site = new_site([(key, None, *rest) for key, _, *rest in ARABIC])
        assert site.attach(tmp_path / "own.wazn").search("نفط").total == 4
        assert "has text in 'title'" in caplog.text

    def test_a_later_word_is_found_and_the_file_goes_stale(self, new_site, tmp_path):
        (site := new_site(ARABIC)).attach(file := tmp_path / "own.wazn")
        assert wazn.info(file, engine=site.url)["stale"] is None
        site.insert(
            [("40", "", "زرافة تأكل الأعشاب بهدوء قرب البحيرة الواسعة والغابة المظلمة", "", 0)]
        )
        find = finder(site, file)
        assert next(iter(find("زرافة"))) == "40"
        assert [*find("زرافة البحيرة", match="all")] == [*find('"زرافة تأكل"')] == ["40"]
        assert "40" in find("الأعش", prefix=True)
        assert wazn.Index(file, engine=site.url).suggest("الأعش") == [("الأعشاب", 1)]
        assert "of the words are new" in wazn.info(file, engine=site.url)["stale"]
        site.insert([(f"5{n}", *ARABIC[0][1:]) for n in range(9)])
        assert "now has 36" in wazn.info(file, engine=site.url)["stale"]
        site.attach(file)
        assert wazn.info(file, engine=site.url)["stale"] is None
        assert "40" in finder(site, file)("عشب")

    def test_a_later_word_is_not_corrected_and_the_sidecar_says_so(self, new_site, tmp_path):
        (site := new_site(ARABIC)).attach(file := tmp_path / "own.wazn")
        mended = [{"typed": "الزيتوم", "searched": "الزيتون"}]
        with running(file, site.url) as sidecar:
            before = get(sidecar, "/api/expand?q=الزيتوم&corrections=true")[1]
            assert before["expanded"] == get(sidecar, "/api/expand?q=الزيتوم")[1]
            site.insert([("40", "", "شركة الزيتوم", "", 0)])
            after = get(sidecar, "/api/expand?q=الزيتوم&corrections=true")[1]
        assert (before["corrections"], before["did_you_mean"]) == (mended, [])
        assert (after["corrections"], after["did_you_mean"]) == ([], mended)

    def test_keywords_sort_by_the_alphabet(self, new_site, tmp_path):
        names = ["بهرام", "پرویز", "تورج", "کاوه", "لاله"]
        site = new_site([*PERSIAN, *((f"5{n}", "", "زرافه", x, 0) for n, x in enumerate(names))])
        found = site.attach(tmp_path / "fa.wazn").search("زرافه", sort="section")
        assert [hit.fields["section"] for hit in found] == names

    def test_an_override_needs_no_connection_and_is_kept(self, site, attach, cli, tmp_path):
        file, rules = tmp_path / "own.wazn", tmp_path / "rules.txt"
        attach(site)
        rules.write_text("stem بترول نفط\n", encoding="utf-8")
        with running(file) as sidecar:

            def found():
                placeholder = getattr(site, "placeholder", "").replace("%", "%25")
                return site.found(get(sidecar, f"/api/expand?q=بترول&placeholder={placeholder}")[1])

            assert found() == {}
            assert cli("relearn", file, "--overrides", rules).code == 0
            assert "3" in found()
            rules.unlink()
            assert "Keeping the earlier overrides" in attach(site).err
            assert "3" in found()
            file.unlink()
            assert "3" in found()
            assert get(sidecar, "/health")[1]["status"] == "stale"
            assert "--engine" in get(sidecar, "/api/search?q=نفط")[1]["error"]

    def test_the_workbench_compares_with_the_engines_own_search(self, site, file):
        with running(file, site.url) as server:
            ours = {hit["id"] for hit in get(server, "/api/search?q=مدرسة")[1]["hits"]}
            beside = get(server, "/api/compare?q=مدرسة")[1]
        own = {*site.found(site.own("مدرسة"))}
        assert {hit["id"] for hit in beside["light"]["hits"]} == own
        assert {*beside["only_wazn"]} == ours - own != set()

    def test_the_commands_for_a_model_take_the_file(self, file, cli):
        assert "كتب" in cli("analyze", file, "المكتبات").out
        assert "كاتب" in cli("related", file, "كتاب").out
        assert "مكتبة" in cli("suggest", file, "مكت").out
        assert "prefix" in cli("inspect", file).out
        assert cli("info", file, "--json").json()[0]["documents_read"] == len(ARABIC)
        (forms,) = cli("expand", file, "نفط", "--forms").json()
        assert all(form["weight"] > 0 for group in forms["groups"] for form in group["forms"])
        assert "للنفط" in str(forms) or "النفط" in str(forms)
        assert "only reads" in cli("delete", file, "1").err

    def test_the_engines_own_search_takes_a_star(self, site, tmp_path):
        searcher = Index(site.attach(tmp_path / "star.wazn").folder, engine=site.url)
        both = Comparison(searcher).beside("النف*", SearchOptions(operators=True))
        assert both["light"]["total"] > 0

    def test_judgements_give_both_scores(self, site, attach, tmp_path):
        (queries := tmp_path / "queries.tsv").write_text("q\tمخطوط\nr\tقلم\n", encoding="utf-8")
        (qrels := tmp_path / "qrels.txt").write_text("q 0 21 1\nr 0 21 1\n")
        done = attach(site, "--queries", queries, "--qrels", qrels)
        before, _, after = done.out.partition("nDCG@10: ")[2].split()[:3]
        assert float(before) < float(after) > 0.6

    def test_every_page_is_read_and_a_sample_is_bounded(self, site, tmp_path, small_pages):
        site.attach(file := tmp_path / "own.wazn")
        assert wazn.info(file)["documents_read"] == len(ARABIC)
        site.attach(file, sample=6)
        assert 0 < wazn.info(file)["documents_read"] <= 6

    @pytest.fixture
    def small_pages(self, monkeypatch):
        monkeypatch.setattr(on_a_server, "_PAGE", 4)
        monkeypatch.setattr(on_a_table, "_AT_ONCE", 4)

    def test_a_reading_that_breaks_off_leaves_the_old_file(
        self, new_site, attach, tmp_path, monkeypatch, small_pages
    ):
        attach(site := new_site(ARABIC))
        before = (tmp_path / "own.wazn").read_bytes()

        def interrupted(rows, *_):
            yield next(rows)
            site.interrupt()
            yield from rows

        monkeypatch.setattr(attaching, "counted", interrupted)
        done = attach(site)
        assert (done.code, done.err.count("\n")) == (1, 1), done.err
        assert (tmp_path / "own.wazn").read_bytes() == before

    def test_what_is_refused(self, site, file, attach, tmp_path):
        assert "nowhere" in attach(site, name="nowhere").err
        assert "'bodi'" in attach(site, "--text-field", "bodi").err
        assert "section" in attach(site, "--text-field", "section").err
        assert not (tmp_path / "own.wazn").exists()
        Path(tmp_path / "own.wazn").write_text("my notes")
        assert "did not write" in attach(site).err
        other = "http://127.0.0.1:1" if "sqlite" in site.url else "sqlite:///other.db"
        with pytest.raises(wazn.WaznError, match="not to this engine"):
            wazn.Index(file, engine=other)


def finder(site, file):
    index, placeholder = wazn.Index(file), getattr(site, "placeholder", None)
    return lambda query, **how: site.found(index.expand(query, placeholder=placeholder, **how))

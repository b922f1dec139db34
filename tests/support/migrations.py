"""What an adopted table must withstand in every database. It needs `AdoptedTable`'s fixtures."""

import lzma
import random

import pytest
from conftest import ROOT
from tables import corpus

import wazn
from wazn.query.weights import DEFAULT_PRESET

WORDS = ["أسعار", "الكتب", "نهر", "بحر", "جبل", "النفط", "مكتبة", "زرافة"]


def is_out_of_date(app, index, table="articles"):
    """Plain SQL and wazn in the process must agree on it."""
    complaints = []
    for search in (lambda: app.find("نفط", table=table), lambda: index.search("نفط")):
        try:
            search()
        except (app.errors, wazn.WaznError) as error:
            complaints.append(str(error))
    assert len(complaints) in (0, 2), complaints
    assert all("out of date" in complaint for complaint in complaints), complaints
    return bool(complaints)


def ids(index, word):
    return {hit.id for hit in index.search(word, 500, correct=False)}


class Migrations:
    @pytest.mark.parametrize("name", ["a_first", "z_last"])
    @pytest.mark.parametrize("is_earlier", [True, False])
    def test_the_owners_trigger_may_change_rows(self, app, adopt, name, is_earlier):
        app.create()
        if not is_earlier:
            adopt()
        app.add_trigger(
            name,
            "INSERT",
            "UPDATE articles SET year = 1 WHERE id = NEW.id;"
            " UPDATE articles SET title = 'طاووس' WHERE id = NEW.id + 1 OR id = NEW.id AND id = 90;"
            " DELETE FROM articles WHERE id = NEW.id AND body = 'نهر'",
        )
        revive = "INSERT INTO articles (id, body) SELECT OLD.id, 'تلفاز' WHERE OLD.id = 1"
        app.add_trigger(f"{name}_too", "DELETE", revive)
        if is_earlier:
            adopt()
        app.run("INSERT INTO articles (id, body) VALUES (90, 'قلم'), (95, 'زرافة'), (99, 'نهر')")
        app.run("DELETE FROM articles WHERE id = 1")
        found = [sorted(app.find(word)) for word in ("طاووس", "زرافة", "تلفاز")]
        assert found == [["2", "90"], ["95"], ["1"]]

    def test_an_open_index_follows_the_columns_or_says_that_one_is_gone(self, app, index):
        app.run("ALTER TABLE articles DROP COLUMN year")
        assert [hit.fields for hit in index.search("النفط")] == [{}] * 4
        app.run("ALTER TABLE articles RENAME COLUMN body TO story")
        assert sorted(app.find("النفط")) == ["1", "20", "3"]
        with pytest.raises(wazn.WaznError, match="out of date, as its column body is gone"):
            index.search("النفط")

    def test_another_table_takes_the_name(self, app, adopt, index):
        app.run("ALTER TABLE articles RENAME TO earlier")
        app.run("CREATE TABLE articles (id integer PRIMARY KEY, title text, body text, year int)")
        app.insert(1, "زرافة")
        assert is_out_of_date(app, index)
        adopt()
        assert app.find("زرافة") == ["1"]

    def test_plain_sql_asks_for_all_of_the_words(self, app, index):
        app.insert(90, "زرافة في النهر"), app.insert(91, "الزرافات")
        assert sorted(app.find("الزرافات نهر")) == ["90", "91"]
        assert app.find("الزرافات على نهر", match="all") == ["90"]
        assert app.find("زرافة زرافة قلم", match="all") == app.find("", match="all") == []
        for query in [*(row["title"] for row in corpus("ar")), "أسعار النفط", "في من"]:
            hits = index.search(query, 50, match="all", expand=0, correct=False)
            scores = dict(app.scores(query, match="all"))
            assert sorted(map(str, scores)) == sorted(hit.id for hit in hits) != []
            assert scores.items() <= dict(app.scores(query)).items()

    def test_adopting_again_keeps_what_the_owner_chose(self, app, cli, tmp_path):
        app.create()
        app.run("CREATE UNIQUE INDEX by_year ON articles (year)")
        (rules := tmp_path / "rules").write_text("stop النفط", "utf-8")
        adopt = ["adopt", "articles", "--text-field", "title", "body", "--engine", app.url]
        chosen = ["--overrides", rules, "--neighbours", 3, "--preset", "stem", "--id-field", "year"]
        cli(*adopt, *chosen, "--title-field", "body")
        assert "Keeping the earlier options" in cli(*adopt).err
        facts = wazn.info("articles", engine=app.url)
        assert (facts["overrides"], facts["neighbours"], facts["preset"]) == (1, 3, "stem")
        (hit,) = wazn.Index("articles", engine=app.url).search("", filter="id=1")
        assert (hit.id, hit.title) == ("2001", corpus("ar")[0]["text"])
        cli(*adopt, "--neighbours", wazn.LearnOptions().neighbours, "--preset", DEFAULT_PRESET)
        facts = wazn.info("articles", engine=app.url)
        assert (facts["neighbours"], facts["preset"]) == (
            wazn.LearnOptions().neighbours,
            DEFAULT_PRESET,
        )

    def test_tables_of_an_earlier_release_work_and_are_upgraded_one_by_one(
        self, app, cli, earlier_release
    ):
        on = ["--engine", app.url]
        app.create()
        app.run("CREATE TABLE notes (id integer PRIMARY KEY, body text)")
        app.run("INSERT INTO notes VALUES (1, 'الكتاب')")
        before = app.dump()
        for table in ("articles", "notes"):
            earlier_release("adopt", table, "--text-field", "body", *on)
        old = app.scores("أسعار النفط")
        assert "run `wazn relearn articles` once" in cli("search", "articles", "نفط", *on).err
        assert (
            wazn.add("notes", [{"id": 2, "body": "الزرافة"}], engine=app.url).search("زرافة").total
            == 1
        )
        assert cli("relearn", "articles", *on).code == 0
        assert "relearn" not in cli("search", "articles", "نفط", *on).err
        assert app.scores("أسعار النفط") == old
        assert app.find("أسعار النفط", match="all")
        assert app.find("زرافة", table="notes") == ["2"]
        app.run("DELETE FROM notes WHERE id = 2")
        for table in ("notes", "articles"):
            wazn.remove(table, engine=app.url)
        assert app.dump() == before

    @pytest.mark.parametrize("layout", [1, 2, 3])
    def test_a_stored_table_of_each_layout_opens_whole(self, app, layout):
        stored = ROOT / f"tests/formats/table-{layout}.{app.kind}.xz"
        app.restore_file(lzma.decompress(stored.read_bytes()))
        assert app.find("أسعار النفط") == ["1", "2", "3", "20"]
        app.insert(90, "الزرافة")
        found = wazn.Index("articles", engine=app.url).search("زرافة", correct=False)
        assert [hit.id for hit in found] == ["90"]
        assert len(wazn.relearn("articles", engine=app.url)) == 25
        assert app.find("أسعار النفط", match="all")[0] == "1"

    def test_a_renamed_table_is_adopted_and_removed_under_its_new_name(self, app, adopt):
        app.create()
        adopt()
        app.run("ALTER TABLE articles RENAME TO stories")
        app.run("UPDATE stories SET body = 'نفط' WHERE id = 9")
        assert adopt("stories").search("النفط").total == 5
        wazn.remove("stories", engine=app.url)
        assert "wazn" not in str(app.dump())

    @pytest.mark.slow
    @pytest.mark.parametrize("seed", [1, 2, 3])
    def test_random_work_leaves_the_answers_of_a_fresh_adoption(self, app, adopt, index, seed):
        chance, refusals = random.Random(seed), 0
        for step in range(25):
            for n in range(chance.randrange(5)):
                keys = [key for (key,) in app.run("SELECT id FROM articles ORDER BY id")]
                new, old = 100 + 10 * step + n, chance.choice(keys or [0])
                text = " ".join(chance.sample(WORDS, 2))
                statement, *parameters = chance.choice(
                    [
                        ("INSERT INTO articles (id, body) VALUES ($1, $2)", new, text),
                        ("INSERT INTO articles (id, title) VALUES ($1, $2)", new, text),
                        ("UPDATE articles SET body = $2 WHERE id = $1", old, text),
                        ("UPDATE articles SET id = $2 WHERE id = $1", old, new),
                        ("DELETE FROM articles WHERE id = $1", old),
                    ]
                )
                app.run(statement, *parameters)
            app.migrate(chance, step)
            if is_out_of_date(app, index):
                refusals += 1
                adopt()
            if step % 4 == 0:
                app.run("CREATE TABLE fresh (id bigint PRIMARY KEY, title text, body text)")
                app.run("INSERT INTO fresh SELECT id, title, body FROM articles")
                fresh = adopt("fresh")
                for word in WORDS:
                    assert {*app.find(word, k=-1)} == {*app.find(word, k=-1, table="fresh")}
                    assert ids(index, word) == ids(fresh, word), (step, word)
                wazn.remove("fresh", engine=app.url)
                app.run("DROP TABLE fresh")
        assert 0 < refusals < 25

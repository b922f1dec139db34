"""What adoption must do on every server. A subclass provides `engine` and `owner_kind`."""

import json
import lzma
import time
from dataclasses import replace
from functools import cache
from itertools import count
from unittest.mock import patch

import pytest
from conftest import EXAMPLES
from owners import products
from workbench import get, running

import wazn
from wazn.engines.connection import Connection

NUMBERS = count()


@cache
def embedded_ndcg(folder):
    """A server cannot list its words, so its spellings and corrections come from the model's."""
    with patch("wazn.engines.tantivy.adapter._Reader.lists_every_word", False):
        return wazn.evaluate(folder, parts=False).scores["wazn"]["nDCG@10"]


class Killed(BaseException):
    pass


def killed_after(requests, monkeypatch, work):
    """As after SIGKILL, the last request takes effect and no later one is sent."""
    exchange, sent = Connection.exchange, count(1)

    def dying(self, method, path, content, kind, parameters):
        reads = ("_search", "_mget", "get", "select", "scroll", "_analyze", "_refresh", "_count")
        action = parameters.get("action", "LIST" if method == "GET" else "")
        changes = action not in ("LIST", "LISTALIASES", "STATUS", "CLUSTERSTATUS", "REQUESTSTATUS")
        if dying.is_dead:
            raise Killed
        answer = exchange(self, method, path, content, kind, parameters)
        if changes and path[-1] not in reads and content != b'{"commit": {}}':
            dying.is_dead = next(sent) == requests
        return answer

    dying.is_dead = False
    with monkeypatch.context() as patch:
        patch.setattr(Connection, "exchange", dying)
        try:
            work()
        except Killed:
            return True
    return False


class Adoption:
    can_pause = True

    @pytest.fixture
    def owner(self, engine):
        return self.owner_kind(engine, f"shop{next(NUMBERS)}")

    @pytest.fixture(scope="class")
    @classmethod
    def adopted(cls, engine):
        owner = cls.owner_kind(engine, f"shop{next(NUMBERS)}")
        days = {"0": "2024-01-31", "1": "2024-02-29", "2": "2024-03-01"}
        owner.write({k: products()[k] | {"added": owner.dated(day)} for k, day in days.items()})
        owner.held()
        owner.before = owner.shape()
        owner.index = owner.adopt()
        return owner

    def test_the_source_is_unchanged_and_the_url_alone_opens_the_copy(self, adopted):
        assert adopted.shape() == adopted.before
        assert adopted.held(adopted.copy) == adopted.held() == adopted.expected
        assert len(wazn.Index(adopted.copy, engine=wazn.Server(adopted.url))) == 24

    def test_old_queries_aggregations_and_highlights_answer_alike(self, owner, arabic):
        owner.adopt(model=arabic.model)
        assert owner.old_answers(owner.copy) == owner.old_answers(owner.source)

    @pytest.mark.parametrize(
        ("condition", "expected"),
        [
            ("price>22.1", ["23"]),
            (["price>=1.1", "price<3.1"], ["1", "2"]),
            ("stock>22.5", ["23"]),
            ("stock=3", ["3"]),
            ("added=2024-02", ["1"]),
            ("added>2024-02-29", ["2"]),
            ("added<=2024-01", ["0"]),
            (["city=${نابلس}", "stock<4"], ["1", "3"]),
        ],
        ids=str,
    )
    def test_filters_use_the_owners_fields(self, adopted, condition, expected):
        assert sorted(hit.id for hit in adopted.index.search("", filter=condition)) == expected

    def test_hits_sorting_facets_and_boosts(self, adopted):
        found = adopted.index.search("", 1, sort="price:desc", facet=["city", "added:1", "price:1"])
        assert (found.hits[0].id, found.hits[0].title) == ("23", products()["23"]["title"])
        assert found.facets == {
            "city": {"${نابلس}": 12, "عمان": 12},
            "added": {"2024-01-31": 1},
            "price": {0.1: 1},
        }
        plain, boosted = (adopted.index.search("النفط", boost=b) for b in (None, "title=9"))
        assert boosted.total == plain.total == 4
        assert boosted.hits[0].score > 2 * plain.hits[0].score

    @pytest.mark.parametrize(
        "query", ["أسعار النفط", '"زيت الزيتون"', "وبالمكتبات", 'a:b "\\ ${x}']
    )
    def test_a_clause_is_the_same_from_everywhere_and_finds_what_wazn_does(
        self, adopted, cli, query
    ):
        url, copy = adopted.url, adopted.copy
        (clause,) = cli("expand", copy, query, "--engine", url, "--filter", "stock<20").json()
        assert json.loads(json.dumps(adopted.index.expand(query, filter="stock<20"))) == clause
        with running(copy, adopted.engine) as server:
            assert get(server, f"/api/expand?q={query}&filter=stock<20")[1] == clause
        ours = adopted.index.search(query, 50, filter="stock<20")
        assert sorted(adopted.found(clause, copy)) == sorted(hit.id for hit in ours)

    @pytest.mark.parametrize("query", ["أسعار النفط", "مكتبة", 'الطلاب "\\', "زرافة"])
    def test_the_stored_query_matches_the_same_documents(self, adopted, query):
        ours = adopted.index.search(query, 50, expand=0, correct=False)
        assert bool(ours.total) == (query != "زرافة")
        assert sorted(adopted.found_without_wazn(query)) == sorted(hit.id for hit in ours)

    def test_the_longest_query_stays_under_the_limit_on_clauses(self, adopted):
        words = " ".join(product["body"] for product in products().values())
        assert adopted.index.search(words[:9000], filter="stock<5").total == 5
        assert adopted.found_without_wazn(words[:1200])

    def test_no_write_is_lost_in_a_switch_or_its_undoing(self, owner, arabic):
        def switch(**options):
            with owner.writing() as done:
                if self.can_pause:
                    assert owner.name in owner.switch(**options)
                    seen = len(done)
                    while len(done) < seen + 20 and isinstance(done[-1], int):
                        time.sleep(0.05)
                else:
                    with pytest.raises(wazn.WaznError, match="stop its writers"):
                        owner.switch(**options)
            owner.switch(**options)
            assert owner.held() == owner.expected

        owner.write({f"many{n}": {"title": "كتاب", "stock": n} for n in range(1200)})
        with owner.writing():
            owner.adopt(model=arabic.model)
        switch()
        assert owner.held(owner.copy) == owner.expected
        owner.write({"late": {"body": "وصلت الفيلة", "late_s": "yes"}, "many700": None})
        owner.held()
        assert [
            hit.id
            for hit in wazn.Index(owner.name, engine=owner.engine).search("فيلة", correct=False)
        ] == ["late"]
        switch(undo=True)
        assert owner.held(owner.source) == owner.expected

    def test_a_kill_at_any_step_loses_nothing_and_a_second_run_finishes(
        self, owner, arabic, monkeypatch
    ):
        def change(step):
            owner.write({f"step{step}": {"title": "خطوة"}, min(owner.expected): None})

        before = owner.shape()
        for step in count(1):
            owner.copy = f"{owner.name}-copy{step}"
            if not killed_after(step, monkeypatch, lambda: owner.adopt(model=arabic.model)):
                break
            change(step)
            owner.adopt(model=arabic.model)
            assert owner.held(owner.copy) == owner.held() == owner.expected
            wazn.remove(owner.copy, engine=owner.engine)
        assert owner.shape() == before
        assert step > 5
        for step in count(1):
            undo = step % 2 == 0
            change(f"s{step}")
            was_killed = killed_after(step, monkeypatch, lambda undo=undo: owner.switch(undo=undo))
            assert owner.held() == owner.expected
            owner.switch(undo=undo)
            change(f"after{step}")
            assert owner.held(owner.source if undo else owner.copy) == owner.expected
            if not was_killed:
                break
        assert step > 5

    def test_writes_to_the_copy_are_not_undone_without_a_word(self, owner, arabic):
        owner.adopt(model=arabic.model)
        wazn.add(owner.copy, [{"id": "x", "body": "الزرافات", "stock": 3}], engine=owner.engine)
        index = wazn.delete(owner.copy, "0", engine=owner.engine)
        assert ([hit.id for hit in index.search("زرافة", correct=False)], len(index)) == (["x"], 24)
        for step in (
            owner.switch,
            owner.adopt,
            lambda: wazn.remove(owner.copy, engine=owner.engine),
        ):
            with pytest.raises(wazn.WaznError, match="--force"):
                step()
        owner.switch(engine=replace(owner.engine, force=True))
        assert owner.held() == owner.expected

    def test_what_is_refused(self, adopted):
        engine, name, copy = adopted.engine, adopted.name, adopted.copy
        for problem, step in {
            "has no text field 'price'": lambda: wazn.adopt(name, "price", engine=engine),
            "no indexes named 'nothing'": lambda: wazn.adopt("nothing", "body", engine=engine),
            "not a copy that": lambda: wazn.adopt(name, "body", into=adopted.source, engine=engine),
            "give another name": lambda: wazn.adopt(name, "body", into=copy, engine=engine),
            "no copy named": lambda: wazn.switch("nothing", engine=engine),
            "not made by wazn": lambda: wazn.remove(adopted.source, engine=engine),
            "is an adopted index": lambda: wazn.relearn(copy, engine=engine),
            "adopted index with": lambda: wazn.index(EXAMPLES / "ar", copy, engine=engine),
        }.items():
            with pytest.raises(wazn.WaznError, match=problem):
                step()
        assert adopted.held(copy) == adopted.expected

    def test_the_command_line_from_adopting_to_a_new_model(self, owner, cli, tmp_path):
        engine = owner.engine
        on = ["--engine", owner.url]
        making = [*on, "--route", engine.route, "--engine-config", engine.config]
        owner.held()
        shown = cli("adopt", owner.name, "--text-field", "title", "body", *making)
        assert "No old hit was lost" in shown.out, shown.err
        assert "Moved" in cli("switch", f"{owner.name}-wazn", *on).err
        assert "in use" in cli("remove", f"{owner.name}-wazn", *on).err
        (tmp_path / "topics").write_text("q\tنفط", "utf-8")
        (tmp_path / "qrels").write_text("q 0 0 1")
        judged = ["--queries", tmp_path / "topics", "--qrels", tmp_path / "qrels"]
        again = cli(
            "adopt", owner.name, "--text-field", "body", "--into", owner.copy, *making, *judged
        )
        assert "nDCG@10: 0.0000 -> " in again.out, again.err
        owner.switch()
        assert "documents match" in cli("search", owner.name, "نفط", *on).out
        assert owner.held() == owner.expected

    def test_ndcg_is_the_embedded_engines(self, engine, data, cli):
        folder = data / "ar-quranqa"
        rows = map(
            json.loads, lzma.decompress((folder / "corpus.jsonl.xz").read_bytes()).splitlines()
        )
        owner = self.owner_kind(
            engine, f"shop{next(NUMBERS)}", {r["_id"]: {"body": r["text"]} for r in rows}
        )
        owner.held()
        shown = cli(
            *("adopt", owner.name, "--text-field", "body", "--engine", owner.url),
            *("--route", engine.route, "--engine-config", engine.config),
            *("--queries", folder / "queries.jsonl", "--qrels", folder / "qrels/test.tsv"),
        )
        allowed = 0.003 if engine.route == "plugin" else 0.01
        after = shown.out.partition(" -> ")[2].split()[0]
        assert float(after) == pytest.approx(embedded_ndcg(folder), abs=allowed)

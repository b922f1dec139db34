"""Which forms the engine is asked for, and how much work one query may cause.

The texts are model-written.
"""

import random
from collections import Counter
from threading import Event

import pytest
from attached import ARABIC, finder
from sites import SqliteSite
from workbench import get, running

import wazn
from wazn.expansion.corrections import Corrector
from wazn.search.index import Index
from wazn.search.options import SearchOptions
from wazn.web import live

FORMS = [a + "كتاب" + b for a in ("", "و", "ب", "ل") for b in ("", "ه", "ها", "هم", "نا")]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    texts = [f"{form} جديد" for n, form in enumerate(FORMS) for _ in range(44 - n)]
    texts += ["مكتوب قديم"] * 150 + ["الكاتب حاضر"] * 48
    rows = [(str(n), "", text, "", 0) for n, text in enumerate(texts)]
    made = SqliteSite(rows, (folder := tmp_path_factory.mktemp("forms")) / "app.db")
    made.attach(file := folder / "own.wazn")
    made.file, made.texts = file, texts
    return made


def groups(site, query):
    searcher = Index(site.file)
    return searcher.reader._expanded(searcher.prepare(query, SearchOptions())).groups


def test_the_rare_forms_go_as_one_and_are_all_found(site):
    (group,) = groups(site, "كتاب")
    assert [len(form.pool) for form in group.forms] == [0] * 7 + [13]
    assert {site.texts[int(key)].split()[0] for key in finder(site, site.file)("كتاب")} == {*FORMS}


@pytest.mark.parametrize("query", ["تبريز", "Tabriz"])
def test_a_rare_spelling_of_a_common_word_is_found(tmp_path, query):
    texts = ["تبریز", *["سفر به تبريز"] * 300]
    site = SqliteSite([(str(n), "", text, "", 0) for n, text in enumerate(texts)], tmp_path / "db")
    site.attach(file := tmp_path / "own.wazn", lang="fa")
    assert len(finder(site, file)(query)) == len(texts)


def test_a_rare_form_that_was_typed_still_ranks_first(site):
    best, *_ = finder(site, site.file)(FORMS[-1])
    assert site.texts[int(best)].startswith(FORMS[-1])


@pytest.mark.parametrize(
    ("query", "ranking"),
    [("كتاب", set()), ("كتاب جديد", {"الكاتب"}), ("كتاب جديد عن بحر", {"الكاتب", "مكتوب"})],
)
def test_a_form_that_only_ranks_must_earn_its_cost(site, query, ranking):
    only_rank = (group for group in groups(site, query) if group.condition is None)
    assert {m.text for g in only_rank for form in g.forms for m in form.members()} == ranking


def test_a_repeated_word_is_searched_once_with_all_its_weight(site):
    (once,), (thrice,) = ([g for g in groups(site, "جديد " * n) if g.forms] for n in (1, 3))
    assert thrice.forms[0].weight > 2.9 * once.forms[0].weight


def test_guesses_are_made_for_only_a_few_of_many_unknown_words(arabic, monkeypatch):
    asked, scores, chance = Counter(), Corrector._scores, random.Random(0)
    monkeypatch.setattr(
        Corrector, "_scores", lambda self, *given: asked.update(given[:1]) or scores(self, *given)
    )
    nonsense = " ".join("".join(chance.choices("ثجحخذصضطظغ", k=6)) for _ in range(300))
    found = arabic.search(f"النفطط {nonsense} الزيتون")
    assert (found.corrections, found.total) == ((("النفطط", "النفط"),), 5)
    assert len(asked) <= 2


def test_health_waits_for_a_large_file_while_the_old_one_serves(tmp_path, monkeypatch):
    (site := SqliteSite(ARABIC, tmp_path / "app.db")).attach(file := tmp_path / "own.wazn")
    monkeypatch.setattr(live, "_MANY_WORDS", 0)
    with running(file) as sidecar:
        may_finish = Event()
        monkeypatch.setattr(Index, "warm_up", lambda _: may_finish.wait(60))
        site.insert([("40", "", "زرافة", "", 0)])
        site.attach(file)
        assert get(sidecar, "/api/info")[1]["documents"] == len(ARABIC)
        may_finish.set()
        assert get(sidecar, "/health")[1] == {"status": "ok"}
        assert get(sidecar, "/api/info")[1]["documents"] == len(wazn.Index(file)) == len(ARABIC) + 1


def test_a_repeated_word_weighs_as_often_as_it_is_typed(arabic):
    def weights(query):
        groups = arabic.expand(query, forms=True)["groups"]
        return [form["weight"] for form in groups[0]["forms"]]

    once = weights("المكتبات قلم قلم")
    assert weights("المكتبات المكتبات المكتبات") == pytest.approx([3 * x for x in once], abs=1e-3)

"""What an owner keeps on every engine: their private rows, and their own query.

The rows are model-written. A subclass gives `new_site`.
"""

import json
import random
import re
from urllib.parse import quote

import pytest
from attached import ARABIC, finder
from workbench import get, running

import wazn

SECRETS = ["الخنفشاري", "0559876543", "zubairqx", "مكتوبجي", "النفطوني", "xk4471"]
PRIVATE = (
    "90",
    "ملف الخنفشاري",
    "راتب الخنفشاري، الخنفشاري: هاتف 0559876543 بريد zubairqx@example.org رمز xk4471"
    " أسعار النفط مكتوبجي النفطوني",
    "خاص",
    90,
)


def probes(seed):
    """What a visitor might type to fish for the secrets, without knowing one whole."""
    chance = random.Random(seed)
    texts = ["0", "05", "ال", "z", "راتب ", "راتب ال", "هاتف 0", "بريد ", "أسعار النفط ", "كتاب"]
    texts += ["نفط", "alkhanfashari", "زبيركس", "hgoktahvd"]
    for secret in SECRETS:
        at = chance.randrange(2, len(secret) - 1)
        texts += [secret[:at], secret[:at] + secret[at + 1 :], secret[:at] + "س" + secret[at + 1 :]]
    return texts


def seen_by_visitors(file, url, routes):
    with running(file, url) as sidecar:
        answers = [
            get(sidecar, f"/api/{route}q={quote(text)}")[1]
            for text in probes(1)
            for route in routes
        ]
    assert sum("error" not in answer for answer in answers) > len(answers) / 2
    return leaked(json.dumps(answers, ensure_ascii=False))


def leaked(text):
    return [secret for secret in SECRETS if secret.removeprefix("ال") in text]


SHOWING_WORDS = ["suggest?k=50&", "related?k=50&", "family?k=50&", "analyze?"]
SHOWING_WORDS += [f"expand?forms=true&corrections=true&prefix={x}&" for x in ("true", "false")]


class Owners:
    @pytest.fixture(scope="class")
    @classmethod
    def with_a_private_row(cls, new_site):
        thrice = [(f"{n}{key:0>2}", *rest) for n in (1, 2, 3) for key, *rest in ARABIC]
        return new_site([*thrice, PRIVATE])

    def test_only_the_named_rows_are_learned_and_served(self, with_a_private_row, tmp_path):
        site, file = with_a_private_row, tmp_path / "own.wazn"
        old_query = site.old_queries()[0][0]
        site.attach(file, where=site.other_than("خاص"), old_query=old_query)
        index = site.attach(file, where=None)  # Both are kept.
        assert leaked(file.read_bytes().decode(errors="replace")) == []
        assert len(index) == wazn.info(file)["documents_read"] == 3 * len(ARABIC)
        assert "90" in site.as_before(old_query, "راتب")
        assert finder(site, file)("راتب", correct=False) == {}
        assert "خاص" not in index.search("", facet="section").facets["section"]
        routes = [*SHOWING_WORDS, "expand?", "search?k=99&", "compare?", "document?id=90&"]
        assert seen_by_visitors(file, site.url, routes) == []

    def test_without_a_condition_nothing_rare_is_shown(self, with_a_private_row, tmp_path, cli):
        site, file = with_a_private_row, tmp_path / "own.wazn"
        site.attach(tmp_path / "all.wazn")
        assert len(seen_by_visitors(tmp_path / "all.wazn", site.url, SHOWING_WORDS)) > 4
        index = site.attach(file, where=None)
        assert seen_by_visitors(file, site.url, SHOWING_WORDS) == []
        assert leaked(cli("inspect", file, "-k", 9999).out) == []
        assert index.suggest("زيت الز") == [("زيت الزيتون", 3)]
        assert index.search("الزيتوم").corrections == (("الزيتوم", "الزيتون"),)
        assert (index.suggest("12"), index.suggest("a5"), index.suggest("exam")) == ([], [], [])
        forms = index.expand("خنفشاري -راتب", forms=True, operators=True)
        assert {form["text"] for form in forms["groups"][0]["forms"]} == {"خنفشاري"}
        assert {form["text"] for form in forms["excluded"]} == {"راتب"}
        assert [*finder(site, file)("خنفشاري")] == ["90"]  # The application's filter decides.

    def test_a_phrase_is_never_made_up(self, site, file):
        assert wazn.Index(file).suggest("زيت الز") == []
        assert wazn.Index(file, engine=site.url).suggest("قطار الزيت") == []

    @pytest.mark.parametrize(
        ("column", "public", "hidden"),
        [
            ("status", "published", "draft"),
            ("is_deleted", 0, 1),
            ("post_password", "", "sesame"),
            ("tenant_id", 7, 8),
        ],
    )
    def test_hidden_rows_need_a_condition(self, new_site, tmp_path, column, public, hidden):
        site, file = new_site([*ARABIC, PRIVATE]), tmp_path / "own.wazn"
        site.add_column(column, {row[0]: public for row in ARABIC} | {"90": hidden})
        with pytest.raises(wazn.WaznError, match=f"hidden rows, by its column '{column}") as error:
            site.attach(file, where=None)
        assert not file.exists()
        likely = re.fullmatch(r".*as in --where .(.*).", str(error.value))[1]
        assert len(site.attach(file, where=likely)) == len(ARABIC)
        assert "sesame" not in str(site.attach(file).search("راتب").hits[0].fields)

    def test_every_old_hit_stays_but_for_what_was_excluded(self, site, tmp_path):
        chance, file = random.Random(2), tmp_path / "own.wazn"
        texts = [text.split() for _, *some, _ in ARABIC for text in some if text]
        for old_query, match in site.old_queries():
            index = site.attach(file, old_query=old_query)
            assert index.expand("نفط", forms=True)["match"] == match
            find, found, gained = finder(site, file), 0, 0
            for _ in range(60):
                at = chance.randrange(len(words := chance.choice(texts)))
                text = " ".join(words[at : at + chance.randint(1, 3)])
                text = chance.choice([text, text, text[:-1], f"{text} نفط"]) or "نفط"
                old, new = {*site.as_before(old_query, text)}, {*find(text)}
                assert old <= new, (old_query, text)
                found, gained = found + bool(old), gained + (old < new)
                without = {*find(f"{text} -سعر", operators=True)}
                old = {*site.as_before(old_query, f"{text} -سعر")}
                assert old - without <= {*find("سعر", match_level="stem")}
                assert without.isdisjoint({"1", "2", "3"})
            assert (found > 10, gained > 0) == (True, True), old_query

    def test_a_flag_overrides_the_old_querys_operator(self, site, tmp_path):
        for old_query, _ in site.old_queries():
            site.attach(file := tmp_path / "own.wazn", old_query=old_query)
            find = finder(site, file)
            assert {*find("سعر وقود", match="all")} == {"2"}
            assert {"1", "2", "3"} <= {*find("سعر وقود", match="any")}

    def test_a_bad_condition_or_old_query_is_refused(self, site, tmp_path):
        bad = [{"where": "no such thing ("}, {"where": " "}, {"old_query": "no such QUERY"}]
        bad += [{"old_query": site.old_queries()[0][0].replace("QUERY", "1")}]
        for options in bad:
            with pytest.raises(wazn.WaznError):
                site.attach(tmp_path / "own.wazn", **options)
        assert not (tmp_path / "own.wazn").exists()

    def test_the_audit_names_each_cause_and_its_rule_stops_it(self, site, cli, tmp_path):
        file, log, page = (tmp_path / name for name in ("own.wazn", "log.txt", "audit.html"))
        site.attach(file)
        log.write_text("النفظ\t6\nارتفاع\t2\nqzxjk\nارتفاع\n", encoding="utf-8")
        command = ["audit", file, "--engine", site.url, "--queries", log, "--match", "all"]
        (found,) = cli(*command, "--json", "--report", page).json()
        assert (found["queries"], found["searches"], found["rescued_share"]) == (3, 10, 0.6)
        assert found["rescued"] == [{"query": "النفظ", "count": 6, "before": 0, "after": 4}]
        assert (found["lost"], found["failed"]) == ([], [])
        causes = [jump["words"][0] for jump in found["jumps"]]
        assert [(one["word"], one["why"], one["documents"]) for one in causes] == [
            ("النفط", "correction", 3),
            ("ارتفع", "relative", 1),
        ]
        assert found["jumps"][1]["sample"]["id"] == "17"
        assert "<svg" in page.read_text("utf-8")
        (tmp_path / "rules").write_text("\n".join(one["rule"] for one in causes), encoding="utf-8")
        assert cli("relearn", file, "--overrides", tmp_path / "rules").code == 0
        assert cli(*command, "--json").json()[0]["jumps"] == []

    def test_health_tells_of_a_missing_table(self, new_site, tmp_path):
        (site := new_site(ARABIC)).attach(file := tmp_path / "own.wazn")
        with running(file, site.url) as sidecar:
            assert get(sidecar, "/health")[:2] == (200, {"status": "ok"})
            site.drop()
            status, answer = get(sidecar, "/health")[:2]
            assert (status, answer["status"]) == (503, "down")

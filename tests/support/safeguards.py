"""What keeps an owner from harm on every server. It needs the fixtures of `Adoption`."""

import random
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from adoption import killed_after
from owners import products

import wazn
from wazn.engines.connection import ServerError

SIGNALLED = """
import os, signal, sys
from wazn.cli.main import main
from wazn.adoption.mirror import Mirror
number, unpaused = int(sys.argv.pop(1)), Mirror.round
if number != signal.SIGKILL:  # A shell's background job inherits some signals as ignored.
    signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)
def signalled(self, *seconds, **options):
    if seconds:
        os.kill(os.getpid(), number)
    return unpaused(self, *seconds, **options)
Mirror.round = signalled
main()
"""
LONG_WORDS = {
    "latin": "x" * 34_000,
    "arabic": "ب" * 34_000,
    "digits": "1." * 17_000 + "1",
    "joined": "كتاب\u200c" * 7000,
    "expanding": "\ufefb" * 9000,
}


def signalled_in_the_pause(owner, number):
    command = [sys.executable, "-c", SIGNALLED, str(number), "switch", owner.copy]
    return subprocess.run([*command, "--engine", owner.url], check=False).returncode


def warnings_in(caplog):
    return " ".join(r.getMessage() for r in caplog.records if r.levelname == "WARNING")


class Safeguards:
    def test_the_copy_takes_the_longest_words(self, owner, arabic):
        owner.write({key: {"body": f"زرافة {word}"} for key, word in LONG_WORDS.items()})
        owner.adopt(model=arabic.model)
        owner.switch()
        owner.write({f"{key}2": {"body": f"{word} زرافة"} for key, word in LONG_WORDS.items()})
        assert owner.held() == owner.expected
        assert wazn.Index(owner.name, engine=owner.engine).search("زرافة").total == 10

    def test_the_application_still_searches_after_going_back(self, owner, arabic, cli, caplog):
        def found(query, *flags):
            (clause,) = cli("expand", owner.name, query, "--engine", owner.url, *flags).json()
            return sorted(owner.found(clause, owner.name))

        owner.write({"a": {"body": "زرافة طويلة", "stock": 1}, "b": {"title": "الزرافة"}})
        owner.adopt(model=arabic.model)
        owner.switch()
        index = wazn.Index(owner.name, engine=owner.engine)
        assert found("زرافة") == ["a", "b"]
        owner.switch(undo=True)
        assert found("زرافة") == [hit.id for hit in index.search("زرافة")] == ["a"]
        assert "is your own index at present" in warnings_in(caplog)
        assert found("زرافة الزرافة") == ["a", "b"]
        assert found("زرافة طويلة", "--match", "all") == found('"زرافة طويلة"') == ["a"]
        assert found("زرافة الزرافة", "--match", "all") == found('"طويلة زرافة"') == []
        assert found("زرافة الزرافة -طويلة", "--operators") == ["b"]
        assert found("زرافة الزرافة", "--filter", "stock=1") == ["a"]
        assert found('a:b "\\ ${x} AND') == []
        owner.switch()
        assert index.search("زرافة").total == 2

    def test_adopting_again_keeps_what_the_owner_chose(self, owner, cli, tmp_path):
        (rules := tmp_path / "rules").write_text("stop النفط", "utf-8")
        engine, on = owner.engine, ["--engine", owner.url]
        adopt = ["adopt", owner.name, "--text-field", "title", "body", *on, "--route", engine.route]
        adopt += ["--engine-config", engine.config]
        chosen = ["--overrides", rules, "--neighbours", 3, "--preset", "stem"]
        assert cli(*adopt, "--into", owner.copy, *chosen, "--title-field", "body").code == 0
        assert "made with another" in cli(*adopt, "--into", owner.copy, "--neighbours", 4).err
        assert cli(*adopt, "--into", owner.copy, *chosen).code == 0
        owner.switch()
        again = cli(*adopt, "--into", f"{owner.name}-3", "--max-words", 500)
        assert "Keeping the earlier overrides" in again.err
        facts = wazn.info(f"{owner.name}-3", engine=engine)
        assert (facts["overrides"], facts["neighbours"], facts["preset"]) == (1, 3, "stem")
        (hit,) = wazn.Index(f"{owner.name}-3", engine=engine).search("", filter="stock=0")
        assert hit.title == products()["0"]["body"]
        assert cli("analyze", owner.name, "النفط", *on).out.split()[-1] == "stop"

    def test_the_commands_for_a_model_take_it_from_the_server(self, adopted, cli, tmp_path):
        adopted.index.model.save(file := tmp_path / "model")
        for command, *rest in (
            ["inspect"],
            ["analyze", "وبالمكتبات"],
            ["related", "كتاب"],
            ["export", "--to", "synonyms"],
        ):
            fetched = cli(command, adopted.copy, *rest, "--engine", adopted.url)
            assert fetched.out == cli(command, file, *rest).out != ""

    def test_a_copy_by_an_earlier_release_goes_on_working(self, owner, earlier_release, caplog):
        on = ["--engine", owner.url]
        making = [*on, "--route", "stock", "--engine-config", owner.engine.config]
        earlier_release("adopt", owner.name, "--text-field", "body", "--into", owner.copy, *making)
        earlier_release("switch", owner.copy, *on)
        owner.write({"new": {"body": "الزرافة"}, "3": None})
        owner.held()
        assert "an earlier release made" in wazn.info(owner.name, engine=owner.engine)["relearn"]
        owner.switch(undo=True)
        assert owner.held() == owner.expected
        owner.switch()
        assert f"run `wazn adopt {owner.name} --into NEW`" in warnings_in(caplog)
        assert owner.held() == owner.expected

    def test_a_copy_by_the_last_release_goes_on_working(self, owner, last_release):
        making = ["--engine", owner.url, "--route", "stock", "--engine-config", owner.engine.config]
        last_release("adopt", owner.name, "--text-field", "body", "--into", owner.copy, *making)
        owner.write({"new": {"body": "الزرافة"}, "3": None})
        owner.switch()
        assert owner.held() == owner.expected
        found = wazn.Index(owner.name, engine=owner.engine).search("الزرافة", correct=False)
        assert [hit.id for hit in found] == ["new"]

    @pytest.mark.parametrize("seed", [1])
    def test_random_work_loses_no_acknowledged_write(self, owner, arabic, monkeypatch, seed):
        chance = random.Random(seed)
        owner.adopt(model=arabic.model)
        is_switched = False
        for step in range(14):
            for n in range(chance.randrange(1, 6)):
                key = chance.choice([f"s{step}-{n}", *chance.sample(sorted(owner.expected), 2)])
                document = {"body": f"زرافة {step}", "stock": n, f"f{step % 4}_s": "x"}
                owner.write({key: chance.choice([document, document, None])})
            kind = chance.choice(["switch", "switch", "kill", "setting", "setting", "adopt"])
            if kind == "setting":
                owner.change_a_setting(chance)
            elif kind == "adopt" and is_switched:
                owner.copy, is_switched = f"{owner.name}-again{step}", False
                owner.adopt(model=arabic.model)
            elif kind == "adopt":
                owner.adopt(model=arabic.model)
            else:

                def switch(undo=is_switched):
                    owner.switch(undo=undo)

                if kind == "kill":
                    killed_after(chance.randrange(1, 14), monkeypatch, switch)
                if self.can_pause:
                    with owner.writing():
                        switch()
                switch()
                is_switched = not is_switched
            assert owner.held() == owner.expected, (step, kind)


class PausingSafeguards:
    def test_a_signal_in_the_pause_gives_the_writes_back(self, owner, arabic):
        owner.adopt(model=arabic.model)
        for number in (signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGUSR1):
            assert signalled_in_the_pause(owner, number) in (-number, 128 + number)
            owner.write({number.name: {"title": "بعد"}})
            assert owner.held(owner.source) == owner.expected

    @pytest.mark.parametrize("command", ["remove", "adopt", "undo"])
    def test_the_command_after_a_kill_mends_or_says_how(self, owner, arabic, cli, command):
        on = ["--engine", owner.url]
        owner.adopt(model=arabic.model)
        assert signalled_in_the_pause(owner, signal.SIGKILL) == -signal.SIGKILL
        with suppress(ServerError):
            owner.write({"refused": {"title": "لا"}})
        assert "refused" not in owner.expected
        for told in (
            ["search", owner.name, "نفط"],
            ["info", owner.copy],
            ["delete", owner.name, "1"],
            ["remove", owner.source],
        ):
            assert f"`wazn switch {owner.copy} --undo` gives the writes" in cli(*told, *on).err
        mending = {
            "remove": ["remove", owner.copy],
            "adopt": ["adopt", owner.name, "--text-field", "body", "--into", f"{owner.name}-3"],
            "undo": ["switch", owner.copy, "--undo"],
        }[command]
        more = ["--route", "stock"] if command == "adopt" else []
        assert "takes writes again" in cli(*mending, *on, *more).err
        owner.write({"after": {"title": "بعد"}})
        assert owner.held(owner.source) == owner.expected

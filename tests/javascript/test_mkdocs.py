"""Sites that MkDocs builds with wazn's plugin, searched key by key in a browser."""

import json
import re
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.request import urlopen

import pytest
from conftest import EXAMPLES, ROOT

(RECIPE,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs/browser.md").read_text("utf-8"), re.S)
THEMES = {
    "mkdocs": "{name: mkdocs, highlightjs: false}",
    "material": "{name: material, language: LANG, font: false, features: [search.suggest]}",
}
BOX = {"mkdocs": "#mkdocs-search-query", "material": ".md-search__input"}
RESULTS = {"mkdocs": "#mkdocs-search-results", "material": ".md-search-result__list"}
COUNT_ANSWERS = """const Own = Worker;
    window.waiting = 0;
    window.Worker = class extends Own {
      constructor(...given) { super(...given); this.addEventListener("message", this.answered); }
      postMessage(sent) { window.waiting++; super.postMessage(sent); }
      answered({ data }) { if (!data.config) setTimeout(() => window.waiting--, 50); }
    };"""


def mkdocs(*arguments):
    command = [sys.executable, "-m", "mkdocs", *arguments, "--quiet"]
    return subprocess.run(command, text=True, capture_output=True, check=False)


@pytest.fixture
def write_site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(lang, theme, recipe=RECIPE):
        Path("docs").mkdir()
        lines = (EXAMPLES / lang / "corpus.jsonl").read_text("utf-8").splitlines()
        english = {"_id": "index", "title": "Home", "text": "Install the server first. " * 999}
        for row in [english, *map(json.loads, lines)]:
            Path("docs", f"{row['_id']}.md").write_text(f"# {row['title']}\n\n{row['text']}\n")
        theme = THEMES[theme].replace("LANG", lang)
        Path("mkdocs.yml").write_text(f"site_name: wazn\ntheme: {theme}\n{recipe}")

    return write


@contextmanager
def search_box(browser, theme):
    """Give a function that types letters, and lists the results' visible text after each."""
    handler = partial(SimpleHTTPRequestHandler, directory="site")
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_page() as tab:
        Thread(target=server.serve_forever, daemon=True).start()

        def typing(text):
            tab.locator(BOX[theme]).fill("")
            for letter in text:
                tab.locator(BOX[theme]).press_sequentially(letter)
                tab.keyboard.press("End")  # The page waits for a key, and these letters have none.
                tab.wait_for_function("!window.waiting")
                yield tab.locator(RESULTS[theme]).inner_text()

        try:
            tab.add_init_script(COUNT_ANSWERS)
            tab.goto(f"http://127.0.0.1:{server.server_port}/")
            opener = "a[data-bs-target='#mkdocs_search_modal']" if theme == "mkdocs" else BOX[theme]
            tab.locator(opener).click()
            tab.wait_for_function("!window.waiting")
            yield lambda text: [*typing(text)], tab
        finally:
            server.shutdown()


SEARCHES = {
    "ar": ({"وبمستشفياتهم": "مستشفى الأطفال", "المكتبات": "مكتبة الحي"}, "في المكتبات", "معرض"),
    "fa": ({"ورزشگاه‌هایشان": "ورزشگاه تازه"}, "در ورزشگاه‌ها", "ورزشکار"),
}


@pytest.mark.parametrize("theme", THEMES)
@pytest.mark.parametrize("lang", SEARCHES)
def test_a_word_typed_letter_by_letter(browser, write_site, lang, theme):
    write_site(lang, theme)
    assert mkdocs("build").returncode == 0
    titles, with_stop_word, of_the_root = SEARCHES[lang]
    with search_box(browser, theme) as (typing, tab):
        for word, title in titles.items():
            texts = typing(word)
            shown = [title in text for text in texts]
            assert all(shown[5:]), (word, shown)
            assert shown[2:] == sorted(shown[2:])
            assert not re.search("mark|[<>√·]", "".join(texts))
        found = typing(with_stop_word)[-1]
        assert title in found
        assert of_the_root not in found
        assert not tab.locator(".md-search-result__terms").count()
        assert "Home" in typing("install")[-1]
        if theme == "material":
            start, word = {"ar": ("مستش", "مستشفى"), "fa": ("ورزشگ", "ورزشگاه")}[lang]
            typing(start)
            assert tab.locator(".md-search__suggest").text_content() == word
            assert word in tab.locator(f"{RESULTS[theme]} mark").all_inner_texts()
            assert not tab.locator("mark mark").count()


@pytest.mark.parametrize("theme", THEMES)
def test_what_is_deployed_and_served_is_wazns(write_site, theme):
    def git(*arguments):
        return subprocess.check_output(["git", *arguments], text=True)

    write_site("ar", theme)
    file = (
        "search/lunr.ar.js" if theme == "mkdocs" else "assets/javascripts/lunr/min/lunr.ar.min.js"
    )
    for line in ("init -q", "init -q --bare .remote", "remote add origin .remote"):
        git(*line.split())
    git("config", "user.name", "test")
    git("config", "user.email", "test@example.org")
    assert mkdocs("gh-deploy").returncode == 0
    assert git("-C", ".remote", "show", f"gh-pages:{file}").startswith("// Made by wazn")
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with subprocess.Popen([sys.executable, "-m", "mkdocs", "serve", "-q", "-a", address]) as server:
        served = b""
        while not served and server.poll() is None:
            time.sleep(0.2)
            with suppress(OSError):
                served = urlopen(f"http://{address}/{file}").read()
        server.terminate()
    assert served.startswith(b"// Made by wazn")


def test_without_the_search_plugin_the_build_says_so(write_site):
    write_site("ar", "mkdocs", "plugins: [wazn]")
    done = mkdocs("build")
    assert done.returncode
    assert "plugins: [search, wazn]" in done.stderr

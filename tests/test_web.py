import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import quote

import pytest
from conftest import EXAMPLES, missing

import wazn
from wazn.web.server import serving

HOSTILE = '😀 <img src=x onerror="document.title=1"> زرافة </li><script>document.title=1</script>'


@contextmanager
def running(index):
    with serving(index, "127.0.0.1", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def server(arabic, tmp_path_factory):
    folder = shutil.copytree(arabic.folder, tmp_path_factory.mktemp("web") / "index")
    with running(wazn.add(folder, [{"id": "<b>", "title": HOSTILE, "text": HOSTILE}])) as own:
        own.folder = folder
        yield own


def get(server, path, method="GET", **headers):
    connection = HTTPConnection("127.0.0.1", server.server_port)
    connection.request(method, quote(path, safe="/?=&%"), headers=headers)
    response = connection.getresponse()
    return response.status, json.load(response)


@pytest.mark.parametrize("command", ["search", "analyze", "related"])
def test_the_api_answers_as_the_command_line_does(server, cli, command):
    (expected,) = cli(command, server.folder, "الكتب", "--json").json()
    assert get(server, f"/api/{command}?q=الكتب") == (200, expected)


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/api/search", 400, "q is missing"),
        ("/api/search?q=a&k=ten", 400, "k must be a whole number"),
        ("/api/search?q=a&k=0", 400, "k must be between"),
        ("/api/search?q=a&preset=x", 400, "preset must be one of"),
        ("/api/search?q=a&q=b", 400, "more than once"),
        ("/api/search?q=a&size=3", 400, "unknown parameter 'size'"),
        ("/api/search?q=%ff", 400, "not UTF-8"),
        ("/api/analyze?text=" + "a" * 10_001, 400, "over 10,000"),
        ("/api/related?word=a b", 400, "one at a time"),
        ("/../api.py", 404, "no such path"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_names_its_cause(server, path, status, cause):
    found, answer = get(server, path)
    assert found == status
    assert cause in answer["error"]


def test_it_is_read_only_and_answers_only_to_this_machines_name(server):
    assert get(server, "/api/search?q=a", "POST")[0] == 405
    assert get(server, "/api/search?q=a", Host="elsewhere.invalid")[0] == 403


def test_the_openapi_document_lists_every_route(server):
    assert set(get(server, "/openapi.json")[1]["paths"]) == set(server.routes)


def test_32_clients_at_once_get_the_same_answers(server):
    paths = [
        f"/api/{route}?q=والمدارس" for route in ("search", "compare", "related", "family")
    ] * 80
    with ThreadPoolExecutor(32) as pool:
        answers = list(pool.map(lambda path: get(server, path), paths))
    assert answers == [get(server, path) for path in paths[:4]] * 80
    assert {status for status, _ in answers} == {200}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        missing("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser, server):
    own, problems = browser.new_page(base_url=server.url), []
    own.on("pageerror", lambda error: problems.append(error.message))
    own.on("request", lambda r: r.url.startswith((server.url, "file:")) or problems.append(r.url))
    yield own
    own.close()
    assert not problems


def test_the_page_offers_only_the_presets_that_the_index_has(browser, index_of):
    with running(index_of(["الكتب"], preset="stem")) as light, browser.new_page() as own:
        own.goto(f"{light.url}?q=كتب")
        assert own.locator("#wazn li").get_attribute("data-id") == "الكتب"
        assert own.locator("[name=preset] option").all_inner_texts() == ["stem", "exact"]


def test_searching_and_looking_into_a_word_by_keyboard(page):
    page.goto("/")
    page.get_by_label("Query").press_sequentially("قلم")
    page.keyboard.press("Enter")
    assert page.locator("#wazn li.only").get_attribute("data-id") == "ar-21"
    assert page.locator("#light h2").inner_text() == "Light stemmer 0 documents"
    for _ in range(6):
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector("#analysis dl")
    assert page.locator("#analysis dd").all_inner_texts()[2:] == ["ق ل م", "أفعال"]
    assert page.locator("#analysis input").first.input_value() == "keep وأقلاما"
    page.keyboard.press("Escape")
    assert page.evaluate("document.activeElement.textContent") == "وأقلاما"


def test_the_url_holds_the_state(page):
    page.goto("/?q=النفط&k=2")
    page.wait_for_selector("#wazn li")
    assert page.locator("#wazn li").count() == 2
    page.get_by_label("Preset").select_option("exact")
    page.wait_for_selector("#wazn h2:has-text('2 documents')")
    assert "preset=exact" in page.url
    page.go_back()
    page.wait_for_selector("#wazn h2:has-text('4 documents')")


def test_document_text_stays_text_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/?q=زرافة&word=زرافة")
    assert page.locator("#wazn li h3").inner_text() == HOSTILE
    assert page.locator("#wazn li h3 mark").inner_text() == "زرافة"
    assert page.locator("main img, main script, main b").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_the_api_page_can_try_a_route(page):
    page.goto("/docs")
    page.locator("form", has_text="/api/info").get_by_role("button").click()
    page.wait_for_url("**/api/info*")
    assert '"documents": 25' in page.content()


def test_the_report_shows_the_figures_of_json_and_keeps_text_as_text(page, cli, tmp_path):
    (tmp_path / "topics.tsv").write_text("q10\tقلم <img src=x>\n", encoding="utf-8")
    arguments = [
        "--topics",
        tmp_path / "topics.tsv",
        "--runs",
        tmp_path,
        "--report",
        tmp_path / "r.html",
    ]
    (result,) = cli("eval", EXAMPLES / "ar", *arguments, "--json").json()
    assert result["wins"][0]["words"] == [
        {"query_word": "قلم", "document_word": "وأقلاما", "level": "root"}
    ]
    page.goto((tmp_path / "r.html").as_uri())
    assert f"{result['scores']['wazn']['nDCG@10']:.4f}" in page.locator(".lead").inner_text()
    assert "cannot tell" in page.locator(".verdict").inner_text()
    assert "قلم <img src=x>" in page.inner_text("body")

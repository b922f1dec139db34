import shutil
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pytest
from conftest import EXAMPLES
from playwright.sync_api import expect
from workbench import get, running

import wazn
from wazn.engines.registry import engine_at
from wazn.web.live import LiveRoutes

HOSTILE = '😀 <img src=x onerror="document.title=1"> زرافة </li><script>document.title=1</script>'


@pytest.fixture(scope="module")
def server(arabic, tmp_path_factory):
    folder = shutil.copytree(arabic.folder, tmp_path_factory.mktemp("web") / "index")
    with running(
        wazn.add(
            folder, [{"id": "<b>", "title": HOSTILE, "text": HOSTILE, "section": HOSTILE}]
        ).folder
    ) as started:
        started.folder = folder
        yield started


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
        ("/api/search?q=a&filter=year>1", 400, "are section (keyword), date (date)"),
        ("/api/search?q=a&offset=-1", 400, "offset must be between"),
        ("/api/search?q=a&match_level=gram", 400, "one of word, stem, related, root"),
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


def test_the_api_takes_the_options_of_the_command_line(server, cli):
    options = [
        *[("filter", "date>=2024-02"), ("filter", "section!=علوم"), ("boost", "title=2")],
        *[("sort", "date:desc"), ("offset", "1"), ("match_level", "root"), ("facet", "section")],
    ]
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options]
    (expected,) = cli("search", server.folder, "النفط", "--json", *flags).json()
    assert [hit["id"] for hit in expected["hits"]] == ["ar-2"]
    assert expected["facets"] == {"section": [{"value": "اقتصاد", "count": 2}]}
    assert get(server, f"/api/search?q=النفط&{urlencode(options)}") == (200, expected)


def test_it_is_read_only_and_answers_only_to_this_machines_name(server):
    assert get(server, "/api/search?q=a", "POST")[0] == 405
    assert get(server, "/api/search?q=a", Host="elsewhere.invalid")[0] == 403


def test_the_openapi_document_lists_every_route(server):
    routes = LiveRoutes(engine_at(server.folder, None), None).current()
    assert set(get(server, "/openapi.json")[1]["paths"]) == set(routes)


def test_32_clients_at_once_get_the_same_answers(server):
    paths = [
        f"/api/{route}?q=والمدارس" for route in ("search", "compare", "related", "family")
    ] * 80
    with ThreadPoolExecutor(32) as pool:
        answers = list(pool.map(lambda path: get(server, path), paths))
    assert answers == [get(server, path) for path in paths[:4]] * 80
    assert {status for status, _ in answers} == {200}


@pytest.fixture
def page(browser, server):
    tab, problems = browser.new_page(base_url=server.url), []
    tab.on("pageerror", lambda error: problems.append(error.message))
    tab.on("request", lambda r: r.url.startswith((server.url, "file:")) or problems.append(r.url))
    yield tab
    tab.close()
    assert not problems


def test_the_page_offers_only_the_presets_that_the_index_has(browser, index_of):
    with running(index_of(["الكتب"], preset="stem").folder) as light, browser.new_page() as tab:
        tab.goto(f"{light.url}?q=كتب")
        assert tab.locator("#wazn li").get_attribute("data-id") == "الكتب"
        assert tab.locator("[name=preset] option").all_inner_texts() == ["stem", "exact"]


def test_searching_and_looking_into_a_word_by_keyboard(page):
    page.goto("/")
    page.get_by_label("Query").press_sequentially("قلم")
    page.keyboard.press("Enter")
    assert page.locator("#wazn li.only").get_attribute("data-id") == "ar-21"
    assert page.locator("#light h2").inner_text() == "Light stemmer 0 documents"
    page.get_by_role("button", name="Add filter").focus()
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


def listed(page, *expected):
    for column in ("wazn", "light"):
        page.wait_for_selector(f"#{column} h2:has-text('document')")
    hits = page.locator("#wazn li")
    expect(hits).to_have_count(len(expected))
    for hit, identifier in zip(hits.all(), expected, strict=True):
        expect(hit).to_have_attribute("data-id", f"ar-{identifier}")


def test_filters_are_added_by_a_count_or_by_hand_and_removed(page):
    page.goto("/?q=النفط")
    page.get_by_role("button", name="اقتصاد 3").click()
    expect(page.locator("#wazn h2")).to_have_text("wazn 3 documents")
    page.get_by_label("Field").select_option("date")
    page.get_by_label("Comparison").select_option(">=")
    page.get_by_label("Value").fill("2024-03")
    page.keyboard.press("Enter")
    listed(page, 3)
    expect(page.locator("#light h2")).to_have_text("Light stemmer 1 document")
    page.reload()
    page.get_by_label("Remove section=اقتصاد").click()
    expect(page.locator("#wazn h2")).to_have_text("wazn 2 documents")
    page.get_by_label("Field").select_option("date")
    page.get_by_label("Value").fill("soon")
    page.keyboard.press("Enter")
    expect(page.get_by_role("status")).to_contain_text("holds dates such as")


def test_sorting_and_paging(page):
    page.goto("/?q=النفط&k=3&match_level=root")
    page.wait_for_selector("#wazn li")
    page.get_by_label("Sort by").select_option("date:desc")
    listed(page, 20, 3, 2)
    expect(page.get_by_role("button", name="Previous")).to_be_disabled()
    page.get_by_role("button", name="Next").click()
    listed(page, 1)
    page.reload()
    expect(page.locator("#pager span")).to_have_text("4 to 4")
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
    page.get_by_label("Sort by").select_option("date:asc")
    listed(page, 1, 2, 3)


def test_suggestions_are_chosen_by_keyboard(page):
    page.goto("/")
    page.get_by_label("Query").press_sequentially("زيت الز")
    expect(page.get_by_role("listbox").get_by_role("option").first).to_have_text("زيت الزيتون")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.get_by_label("Query")).to_have_value("زيت الزيتون")
    expect(page.locator("#wazn li").first).to_have_attribute("data-id", "ar-7")
    expect(page.locator("#suggestions")).to_be_hidden()


def test_a_correction_is_shown_and_can_be_turned_off(page):
    page.goto("/?q=النفظ")
    expect(page.get_by_role("status")).to_contain_text("Also searched for النفط")
    page.get_by_label("Typos").select_option("false")
    expect(page.get_by_role("status")).to_be_empty()


def test_the_page_says_why_each_word_was_searched(page):
    page.goto("/?q=ارتفاع النفظ&word=ارتفاع")
    expect(page.get_by_role("status")).to_contain_text("النفط, in case النفظ is mistyped.")
    expect(page.get_by_role("status")).to_contain_text("ارتفع, as related to ارتفاع.")
    expect(page.locator("#analysis")).to_contain_text("Related words that let documents in")


def test_the_match_level_narrows_the_results(page):
    page.goto("/?q=كاتب&match_level=root")
    page.wait_for_selector("#wazn mark.root")
    page.get_by_label("Loosest level").select_option("stem")
    listed(page, 6)
    assert "match_level=stem" in page.url


def test_the_page_offers_a_field_that_was_added_while_it_was_open(browser, index_of):
    folder = index_of(["الكتب"]).folder
    with running(folder) as started, browser.new_page() as tab:
        tab.goto(f"{started.url}?q=كتب")
        tab.wait_for_selector("#wazn li")
        expect(tab.locator("#filters")).to_be_hidden()
        wazn.add(folder, [{"id": 2, "text": "كتب", "year": 2020}])
        tab.get_by_role("button", name="Search").click()
        expect(tab.get_by_label("Field")).to_have_value("year")
        expect(tab.locator("#wazn li")).to_have_count(2)


def test_document_text_stays_text_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/?" + urlencode({"q": "زرافة", "word": "زرافة", "filter": f"section={HOSTILE}"}))
    assert page.locator("#wazn li h3").inner_text() == HOSTILE
    assert page.locator("#wazn li h3 mark").inner_text() == "زرافة"
    assert page.locator("body img, body script, body b").count() == 0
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
        {"query_word": "قلم", "document_word": "وأقلاما", "level": "related"}
    ]
    page.goto((tmp_path / "r.html").as_uri())
    assert f"{result['scores']['wazn']['nDCG@10']:.4f}" in page.locator(".lead").inner_text()
    assert "cannot tell" in page.locator(".verdict").inner_text()
    assert "قلم <img src=x>" in page.inner_text("body")

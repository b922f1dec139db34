"""The workbench as a new user meets it: in both languages, on a desk and on a phone."""

import json
import sqlite3
from types import SimpleNamespace
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect
from workbench import get, running

import wazn

WORDS = {
    "ar": "أسئلة الأسئلة سائل قهوة شاي أسئلة",
    "fa": "آزمون آزمون‌ها آزمونی قهوه چای آزمون",
}


@pytest.fixture(scope="module", params=WORDS)
def site(request, tmp_path_factory, indexes):
    word, inflected, relative, coffee, tea, stem = WORDS[request.param].split()
    texts = [
        f"{word} Galaxy S24 Ultra 2024-03-15 {coffee} " + f"{tea} " * 300 + "Omega",
        f"{coffee} {inflected}",
        f"{inflected} {coffee}",
        f"{word} {tea}",
        relative,
    ]
    rows = [{"id": n, "text": text, "city": "aabbc"[n], "year": n} for n, text in enumerate(texts)]
    learning = wazn.LearnOptions(background=indexes[request.param].model)
    folder = wazn.index(
        rows, tmp_path_factory.mktemp("site") / "index", lang=request.param, learning=learning
    ).folder
    with running(folder) as server:
        yield SimpleNamespace(**locals())


@pytest.fixture(params=[1280, 360], ids=["desk", "phone"])
def page(request, browser, site):
    size, problems = {"width": request.param, "height": 740}, []
    with browser.new_page(base_url=site.server.url, viewport=size) as tab:
        tab.on("pageerror", lambda error: problems.append(error.message))
        tab.set_default_timeout(10_000)
        yield tab
    assert not problems


def search(page, q, **more):
    page.goto("/?" + urlencode({"q": q, **more}))
    expect(page.locator("#light h2")).to_contain_text("document")


def shown(page, column):
    return sorted(hit.get_attribute("data-id") for hit in page.locator(f"#{column} li").all())


def test_a_cut_snippet_says_so_and_the_whole_document_opens(page, site):
    search(page, "galaxy")
    expect(page.locator("#wazn li p").first).to_contain_text(" …")
    page.locator("#wazn").get_by_role("button", name="Open").click()
    expect(page.locator("dialog article")).to_contain_text("Omega")
    expect(page.locator("dialog mark")).to_have_text("Galaxy")
    expect(page.locator("dialog dt")).to_have_text(["city", "year"])
    assert get(site.server, "/api/document?id=3")[1]["text"] == site.texts[3]
    assert get(site.server, "/api/document?id=9")[0] == 400


def test_highlights_leave_the_order_of_the_text_alone(page, site):
    def from_the_left(query):
        search(page, query)
        page.evaluate("document.querySelector('#wazn ol').style.whiteSpace = 'nowrap'")
        words = page.locator("#wazn li[data-id='0'] p:first-of-type :is(.plain, .token)").all()[:7]
        return [word.inner_text() for word in sorted(words, key=lambda w: w.bounding_box()["x"])]

    assert from_the_left(f"{site.word} s24 03") == from_the_left(site.word)


def test_the_light_stemmer_gets_the_same_question(page, site):
    search(page, f"{site.word} {site.tea}", match="all")
    assert shown(page, "light") == ["0", "3"]
    search(page, f'"{site.coffee} {site.inflected}"')
    assert shown(page, "light") == ["1"]
    search(page, f"{site.coffee} -{site.tea}", operators="true")
    assert shown(page, "light") == ["1", "2"]


def test_paging_keeps_to_the_address_and_a_change_is_one_step(page, site):
    search(page, site.coffee, k=2)
    page.get_by_label("Query").fill(site.tea)
    page.get_by_role("button", name="Next").click()
    expect(page.locator("#pager span")).to_have_text("3 to 3")
    expect(page.locator("#wazn mark")).to_have_text(site.coffee)
    steps = page.evaluate("history.length")
    page.get_by_label("Hits").fill("5")
    page.keyboard.press("Enter")
    expect(page.locator("#pager")).to_be_hidden()
    assert page.evaluate("history.length") == steps + 1


def test_suggestions_go_on_behind_a_half_space(page, site):
    page.goto("/")
    page.get_by_label("Query").fill(site.inflected.partition("\u200c")[0][:5] + "\u200c")
    expect(page.get_by_role("listbox").get_by_role("option").first).to_have_text(site.inflected)


def test_sorting_keeps_the_hits_and_two_values_are_either_or(page, site):
    total = wazn.Index(site.folder).search(site.word).total
    search(page, site.word, sort="year:asc")
    expect(page.locator("#wazn h2")).to_contain_text(f"wazn {total} document")
    search(page, "", sort="year:asc")
    page.get_by_role("button", name="a 2").click()
    expect(page.locator("#wazn h2")).to_have_text("wazn 2 documents")
    page.get_by_role("button", name="b 2").click()
    expect(page.locator("#wazn h2")).to_have_text("wazn 4 documents")


def test_the_word_panel_shows_written_words_and_covers_nothing(page, site):
    search(page, site.word)
    page.locator("#wazn li[data-id='3'] mark").click()
    expect(page.locator("#analysis dd").nth(1)).to_have_text(site.stem)
    assert page.evaluate("getComputedStyle(document.querySelector('#word')).position") != "fixed"
    page.get_by_label("Close the word").click()
    expect(page.locator("#wazn")).to_be_visible()
    top = page.locator("#wazn").bounding_box()["y"] + page.evaluate("scrollY")
    if page.locator("#views").is_visible():
        page.get_by_role("button", name="Light stemmer").click()
    assert page.locator("#light").bounding_box()["y"] + page.evaluate("scrollY") == top
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_api_page_repeats_a_parameter_and_needs_no_words(page):
    page.goto("/docs")
    form = page.locator("form", has_text="GET /api/search")
    form.locator("[name=filter]").fill("year>0\ncity=a")
    form.get_by_role("button").click()
    page.wait_for_url("**/api/search*")
    assert [hit["id"] for hit in json.loads(page.inner_text("pre"))["hits"]] == ["1"]


def test_an_attached_index_shows_its_expansion_and_its_own_hits(page, site, tmp_path):
    with sqlite3.connect(tmp_path / "app.db") as database:
        database.execute("CREATE VIRTUAL TABLE posts USING fts5(body)")
        database.executemany("INSERT INTO posts(rowid, body) VALUES (?, ?)", enumerate(site.texts))
    database.close()
    url, file = f"sqlite:///{tmp_path}/app.db", tmp_path / "own.wazn"
    wazn.attach("posts", "body", file, engine=url, model=site.folder)
    with running(file, url) as server:
        page.goto(f"{server.url}?" + urlencode({"q": f"{site.word} -omega", "operators": "true"}))
        expect(page.locator("#light h2")).to_contain_text("The engine's own")
        expect(page.locator("#light h2")).to_contain_text("document")
        assert "3" in shown(page, "light")
        assert "0" not in shown(page, "light")
        assert {"1", "2", "3"} <= {*shown(page, "wazn")}
        expect(page.locator("#expansion .chip").first).to_be_visible()
        page.evaluate("document.querySelector('#expansion p').append('form '.repeat(999))")
        assert page.locator("#expansion").bounding_box()["height"] < 200


def test_a_busy_light_stemmer_leaves_wazns_hits(page, site):
    page.route("**/api/compare*", lambda route: route.fulfill(status=503, json={}), times=1)
    search(page, site.coffee)
    assert shown(page, "wazn") == [*"012"]
    expect(page.locator("#status")).not_to_contain_text("failed")


def test_a_new_search_shows_its_hits_and_a_rule_keeps_the_half_space(page, site):
    search(page, site.word, word=site.inflected)
    expect(page.locator("#analysis input").first).to_have_value(f"keep {site.inflected}")
    page.get_by_label("Query").fill(site.coffee)
    page.keyboard.press("Enter")
    expect(page.locator("#wazn li").first).to_be_visible()


def test_two_values_of_a_number_are_either_or(page, site):
    search(page, "", sort="year:asc")
    for count, year in enumerate("13", 1):
        page.get_by_label("Field").select_option("year")
        page.get_by_label("Value").fill(year)
        page.get_by_role("button", name="Add filter").click()
        expect(page.locator("#wazn li")).to_have_count(count)


def test_an_offer_is_clicked_and_latin_lines_and_long_links_fit(page, site, tmp_path):
    def with_an_offer(route):
        offer = {"did_you_mean": [{"typed": "qqq", "searched": site.tea}]}
        route.fulfill(json=route.fetch().json() | offer)

    text = f"{site.tea} Omega\nRead the {site.tea} guide at https://example.org/{'a' * 200}"
    with running(
        wazn.index([{"text": text}], tmp_path / "one", model=site.folder).folder
    ) as server:
        page.route("**/api/search*", with_an_offer, times=1)
        page.goto(f"{server.url}?q=qqq")
        page.locator("#status").get_by_role("button", name=site.tea).click()
        expect(page.get_by_label("Query")).to_have_value(site.tea)
        page.locator("#wazn").get_by_role("button", name="Open").click()
        lines = page.locator("dialog article p")
        expect(lines).to_have_count(2)
        assert lines.evaluate_all("x => x.map(p => getComputedStyle(p).direction)") == [
            "rtl",
            "ltr",
        ]
        assert page.locator("dialog").evaluate("box => box.scrollWidth <= box.clientWidth")

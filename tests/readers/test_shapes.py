"""Files with no field called text, sites, books and prices. The samples are model-written."""

import json

import pytest

import wazn
from wazn.fields import likely_type, number_of, period_of
from wazn.readers.documents import read_documents
from wazn.readers.pdf_pages import Glyph, _broken_share, _with_lams

ONE, TWO, THREE = (
    "وصل القطار إلى المحطة صباحا",
    "خرج الصياد بقاربه عند الفجر",
    "نضج التمر في آخر الصيف",
)


def read(folder, files, source=None):
    for name, content in files.items():
        text = content if isinstance(content, str) else json.dumps(content, ensure_ascii=False)
        (folder / name).write_text(text, encoding="utf-8")
    return [*read_documents(folder / source if source else folder, wazn.ReadOptions())]


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("a.tsv", f"tweet\tlabel\n{ONE}\tPOS\n{TWO}\tNEG", [ONE, TWO]),
        ("a.csv", f"التغريدة,التصنيف\n{ONE},سلبي\n{TWO},سلبي", [ONE, TWO]),
        ("a.json", {"rows": [{"story": ONE}]}, [ONE]),
        ("faq.csv", f"Q,A\n{ONE},{TWO}\n{THREE},{ONE}\n", [f"{ONE}\n{TWO}", f"{THREE}\n{ONE}"]),
        (
            "shop.csv",
            f"item,cost,url\n{ONE},5,https://a.example/1\n{TWO},7,https://a.example/2\n",
            [ONE, TWO],
        ),
        (
            "ads.json",
            [{"ad": {"about": ONE}, "city": "عمان"}, {"ad": {"about": TWO}, "city": "عمان"}],
            [ONE, TWO],
        ),
        ("a.csv", f"dish,steps\nكبة,{ONE}\nفتة,{TWO}", [f"كبة\n{ONE}", f"فتة\n{TWO}"]),
        ("a.csv", f"about,name\n{ONE},كبة\n{TWO},فتة", [f"{ONE}\nكبة", f"{TWO}\nفتة"]),
        ("a.csv", "item,cost\nخلاط يدوي,٩٥ ريال\nمكواة,١٬٠٥٠ ريال", ["خلاط يدوي", "مكواة"]),
    ],
    ids=[
        "tweets",
        "Arabic names",
        "listed",
        "questions",
        "products",
        "nested",
        "headed",
        "named",
        "priced",
    ],
)
def test_the_fields_with_prose_are_chosen(tmp_path, name, content, expected):
    assert [document.text for document in read(tmp_path, {name: content}, name)] == expected


def test_where_none_is_prose_the_flags_are_shown(tmp_path):
    rows = [
        {"place": {"town": "عمان"}, "kind": "مدينة"},
        {"place": {"town": "جرش"}, "kind": "قرية"},
    ]
    with pytest.raises(wazn.WaznError, match=r"--text-field place\.town, or --text-field kind"):
        read(tmp_path, {"places.json": rows}, "places.json")


def test_a_context_is_a_document_with_its_articles_title(tmp_path):
    paragraphs = [
        {"context": text, "qas": [{"answers": [{"text": "الفجر"}]}]} for text in (ONE, TWO)
    ]
    found = read(
        tmp_path, {"set.json": {"data": [{"title": "سفر", "paragraphs": paragraphs}]}}, "set.json"
    )
    assert [(document.title, document.text) for document in found] == [("سفر", ONE), ("سفر", TWO)]


def test_a_section_has_its_chapters_name_and_not_the_files(tmp_path):
    chapters = [{"name": "السفر", "parts": [{"text": ONE}]}, {"parts": [{"text": TWO}]}]
    found = read(tmp_path, {"book.json": {"name": "كتاب", "chapters": chapters}}, "book.json")
    assert [(document.title, document.text) for document in found] == [("السفر", ONE), ("", TWO)]


def test_a_poem_in_each_file_is_one_document(tmp_path):
    poems = {f"{n}.json": {"title": "قصيدة", "lines": [{"text": ONE}, {"text": TWO}]} for n in "ab"}
    assert [document.text for document in read(tmp_path, poems)] == [f"{ONE}\n{TWO}"] * 2


def test_a_site_loses_its_menus_and_its_settings_but_not_a_menu_of_dishes(tmp_path):
    menus = "<nav>الأرشيف</nav><div class='side-menu'><ul><li><a>الاشتراك</a></ul></div>"
    files = {
        "index.html": f"{menus}<div class='menu'>{ONE}</div>",
        "CNAME": "a.example",
        "robots.txt": "Allow: /",
    }
    assert [document.text for document in read(tmp_path, files)] == [ONE]


def test_a_book_is_its_numbered_pages(tmp_path):
    head = "<div class='PageHead'>كتاب<span class='PageNumber'>(ص: {})</span></div>"
    page = "<div class='PageText'>" + head + "{}</div>"
    book = "<div class='PageText'>بطاقة</div>" + "".join(map(page.format, "٧٨٩", (ONE, TWO, THREE)))
    found = read(tmp_path, {"book.htm": book}, "book.htm")
    assert [(one.fields["page"], one.text) for one in found] == [(7, ONE), (8, TWO), (9, THREE)]


def test_wordpress_gives_only_what_is_published(tmp_path):
    facts = "<wp:status>{}</wp:status><wp:post_type>{}</wp:post_type>"
    item = "<item><description>{}</description>" + facts + "</item>"
    items = map(
        item.format,
        (ONE, TWO, THREE),
        ("publish", "draft", "publish"),
        ("page", "post", "nav_menu_item"),
    )
    export = f'<rss xmlns:wp="urn:wp"><channel>{"".join(items)}</channel></rss>'
    assert [one.text for one in read(tmp_path, {"blog.xml": export}, "blog.xml")] == [ONE]


def test_a_pdfs_lost_letters_are_counted_and_a_ligature_gets_its_lam():
    def glyphs(*texts, gap=0):
        places = (n * (5 + gap) for n in range(len(texts)))
        return [
            Glyph(t, x, x + 5, 0, 10, not t, t == "ا") for t, x in zip(texts, places, strict=True)
        ]

    assert _broken_share(glyphs("س", "", "ر", "ة")) == 0.5
    assert _broken_share(glyphs("", "س", gap=4)) == 0
    assert [glyph.text for glyph in _with_lams(glyphs("ا", "ـ", "خ", "ب", "ا"))] == ["لا", *"ـخبا"]


@pytest.mark.parametrize(
    ("written", "number"),
    [("۲۱۵,۰۰۰", 215_000), ("۱۲,۹۸۰ تومان", 12_980), ("$1,180.5", 1180.5), ("٤٥ ر.س", 45)],
)
def test_a_price_is_a_number(written, number):
    assert (likely_type(written), number_of(written)) == ("number", number)


def test_a_date_in_persian_digits_keeps_its_order_and_a_decimal_comma_is_no_number():
    assert likely_type("\u200f۱۴۰۲/۲/۳۱") == "date"
    assert period_of("۱۴۰۲/۲/۳۱") < period_of("۱۴۰۲/۱۰/۱")
    assert likely_type("12,5") == "keyword"


def test_synonyms_may_be_parted_by_the_arabic_comma(arabic, tmp_path):
    (rules := tmp_path / "rules.txt").write_text("بترول، نفط", encoding="utf-8")
    assert {hit.id for hit in arabic.search("بترول", synonyms=rules)} == {"ar-1", "ar-3", "ar-20"}


@pytest.mark.parametrize("name", ["text", "قول"])
def test_like_records_under_many_keys_are_one_collection(read, name):
    short, long = "غرس الفلاح نخلة قرب البئر", "عاد الراعي بغنمه من سفح الجبل قبل المساء"
    parts = {"باب الزرع": [[{"id": 1, name: short}]], "2": [{"id": n, name: long} for n in (1, 2)]}
    found = read("a.json", json.dumps({"book": parts}))
    assert [(d.title, d.text) for d in found] == [("باب الزرع", short), ("", long), ("", long)]


def test_a_key_that_is_a_heading_is_the_title(read):
    found = read("a.json", json.dumps({"باب الزرع": {"text": "نخلة"}, "k2": {"text": "بئر"}}))
    assert [(d.id, d.title) for d in found] == [("باب الزرع", "باب الزرع"), ("k2", "")]


def test_ids_that_repeat_lose_no_document(tmp_path, caplog):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("id,text\n1,نخلة\n1,بئر\n", "utf-8")
    found = [*read_documents(tmp_path, wazn.ReadOptions())]
    assert [d.id for d in found] == ["1", "1@a.csv:2", "1@b.csv:1", "1@b.csv:2"]
    assert found[-1].fields == {"own_id": "1"}
    assert "3 ids were used before" in caplog.text
    with pytest.raises(wazn.WaznError, match="'1' is used twice"):
        wazn.index([{"id": 1, "text": "نخلة"}] * 2, tmp_path / "index")


def test_a_table_that_starts_at_b2_keeps_its_header(read):
    rows = (
        ",,\n,name,description\n,إبريق,إبريق نحاسي قديم للقهوة العربية\n,صندوق,صندوق من خشب الجوز\n"
    )
    assert [len(d.text.split()) > 3 for d in read("a.csv", rows)] == [True, True]

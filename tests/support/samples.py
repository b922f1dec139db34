"""Model-written files of each format, with the documents that they hold."""

import gzip
import io
import json
import sqlite3
import tarfile
import zipfile
import zlib

from wazn.zstandard import zstd

ONE, TWO = "غرس الفلاح نخلة قرب البئر", "وصلت القافلة إلى السوق ليلا"
BOTH, LINES = [ONE, TWO], f"{ONE}\n{TWO}"


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def tarred(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members.items():
            data = content.encode() if isinstance(content, str) else content
            (entry := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(entry, io.BytesIO(data))
    return stream.getvalue()


def database(script):
    connection = sqlite3.connect(":memory:")
    connection.executescript(f"PRAGMA page_size = 512; {script}")
    data = connection.serialize()
    connection.close()
    return data


def word_file(body, notes=""):
    def part(root, inside):
        return f'<?xml version="1.0"?><w:{root} xmlns:w="urn:w">{inside}</w:{root}>'

    members = {"[Content_Types].xml": "<Types/>", "word/document.xml": part("document", body)}
    return zipped(members | {"word/footnotes.xml": part("footnotes", notes)})


def run(text):
    return f"<w:r><w:t>{text}</w:t></w:r>"


def book(more=()):
    package = """<package><metadata><dc:title>الرحلة</dc:title></metadata><manifest>
        <item id="n" href="nav.xhtml" media-type="application/xhtml+xml" properties="nav"/>
        <item id="b" href="a.xhtml" media-type="application/xhtml+xml"/>
        <item id="a" href="t/z%201.xhtml" media-type="application/xhtml+xml"/></manifest>
        <spine><itemref idref="n"/><itemref idref="a"/><itemref idref="b"/></spine></package>"""
    return zipped(
        {
            "mimetype": "application/epub+zip",
            "META-INF/container.xml": '<container><rootfile full-path="O/c.opf"/></container>',
            "O/c.opf": package,
            "O/nav.xhtml": "<p>الفهرس</p>",
            "O/a.xhtml": f"<html><style>p {{}}</style><p>{TWO}</p></html>",
            "O/t/z 1.xhtml": f"<title>z</title><h1>الغرس</h1><p>{ONE}</p>",
            **dict(more),
        }
    )


def pdf(pages, letters=()):
    """Each page is its content, in which the font's code n draws `letters[n - 1]`."""
    codes = "".join(
        f"<{n:02x}> <{x.encode('utf-16-be').hex()}>\n" for n, x in enumerate(letters, 1)
    )

    def stream(data):
        packed = zlib.compress(
            data.encode() if isinstance(data, str) else data, 1 if len(data) > 9999 else 0
        )
        return b"<</Length %d/Filter/FlateDecode>>stream\n%s\nendstream" % (len(packed), packed)

    kids = " ".join(f"{5 + 2 * n} 0 R" for n in range(len(pages)))
    font = f"/Subtype/TrueType/BaseFont/A/FirstChar 0/LastChar 99/Widths[{'500 ' * 100}]"
    objects = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        f"<</Type/Pages/Kids[{kids}]/Count {len(pages)}/MediaBox[0 0 600 800]"
        "/Resources<</Font<</F 3 0 R>>>>>>".encode(),
        f"<</Type/Font{font}/ToUnicode 4 0 R>>".encode(),
        stream(f"begincmap {len(letters)} beginbfchar\n{codes}endbfchar endcmap"),
    ]
    for number, content in enumerate(pages):
        page = b"<</Type/Page/Parent 2 0 R/Contents %d 0 R>>" % (6 + 2 * number)
        objects += page, stream(content)
    data, places = b"%PDF-1.4\n", b""
    for number, body in enumerate(objects, 1):
        places += b"%010d 00000 n \n" % len(data)
        data += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    table = b"xref\n0 %d\n0000000000 65535 f \n%s" % (len(objects) + 1, places)
    return data + table + b"trailer<</Root 1 0 R>>\nstartxref\n%d\n%%%%EOF\n" % len(data)


def drawn(*pages):
    """Make a PDF of pages that each have one line of glyphs, given from left to right."""
    letters = sorted({glyph for page in pages for glyph in page})
    shown = (bytes(letters.index(glyph) + 1 for glyph in page).hex() for page in pages)
    return pdf([f"BT /F 12 Tf 50 700 Td <{codes}> Tj ET" for codes in shown], letters)


def lines(*values):
    return "".join(json.dumps(value, ensure_ascii=False) + "\n" for value in values)


def wiki(*texts):
    pages = (
        f"<page><title>ص{n}</title><ns>0</ns><id>{n}</id><revision><text>قديم</text></revision>"
        f"<revision><id>9</id><text>{text.replace('&', '&amp;').replace('<', '&lt;')}</text>"
        "</revision></page>\n"
        for n, text in enumerate(texts, 1)
    )
    others = "<page><ns>10</ns><id>98</id></page><page><ns>0</ns><id>99</id><redirect/></page>"
    spaces = '<siteinfo><namespaces><namespace key="14">صنف</namespace></namespaces></siteinfo>'
    return f"<mediawiki>{spaces}{''.join(pages)}{others}</mediawiki>"


ROWS = [{"id": "a", "text": ONE}, {"id": "b", "text": TWO}]
TWEET = {"id": 1.0, "id_str": "a", "user": {"description": "هاو"}}
ESCAPED = "".join(f"\\'{byte:x}" for byte in ONE.encode("cp1256"))
SAMPLES = {
    "nested.xml": f"<r><g k='x'><title>باب</title><e id='a'><who>علي</who><matn>{ONE}</matn></e><e id='b'><matn>{TWO}</matn></e></g><g/></r>",
    "rootless.xml": f"<n><id>a</id><body><p>{ONE}</p></body></n>\n<n><id>b</id><body><![CDATA[<p>{TWO}</p>]]></body></n>",
    "solr.xml": f'<add><doc><field name="id">a</field><field name="text">{ONE}</field></doc><doc><field name="id">b</field><field name="text">{TWO}</field></doc></add>',
    "entities.xml": f'<!DOCTYPE r [<!ENTITY w "غرس">]><r><d id="a">&w;&nbsp;ال<b>فلاح</b>{ONE[10:]}</d><d id="b">{TWO}</d></r>',
    "windows.xml": f'<?xml version="1.0" encoding="windows-1256"?><r><d id="a" t="{ONE}"/><d id="b" t="{TWO}"/></r>'.encode("cp1256"),
    "atom": f'<feed><title>خلاصة</title><entry><id>a</id><summary>موجز</summary><content type="xhtml"><div>{ONE}</div></content></entry><entry><id>b</id><summary>&lt;p>{TWO}&lt;/p></summary></entry></feed>',
    "pages.trec": f"<DOC><DOCNO>a</DOCNO><html><head><script>x</script></head><body>غرس ال<b>فلاح</b>{ONE[10:]}</body></html></DOC><DOC><DOCNO>b</DOCNO><TEXT><!-- c --><![CDATA[{TWO}]]></TEXT></DOC>",
    "wiki_00": f'<doc id="a" url="u" title="نخلة">\nنخلة\n\n{ONE}\n</doc>\n<doc id="b" url="u" title="سوق">\nسوق\n{TWO}\n</doc>\n',
    "envelope.json": json.dumps({"ok": [1], "result": {"items": ROWS, "count": 2}}, indent=1),
    "pages.jsonl": lines({"data": ROWS[:1], "next": "x"}, {"data": ROWS[1:]}),
    "keyed.json": json.dumps({row["id"]: {"text": row["text"]} for row in ROWS}),
    "columns.json": json.dumps({"id": {"0": "a", "1": "b"}, "text": {"0": ONE, "1": TWO}}),
    "chat.json": json.dumps({"messages": [{"id": "a", "text": [ONE[:3], {"type": "bold", "text": ONE[4:]}]}, ROWS[1]]}),
    "fenced.jsonl": f"```json\n// note\n{lines(*ROWS).replace('}', ',},')}```",
    "commented.json": json.dumps(ROWS, indent=1).replace("}", ", // last\n}").replace(", // last", " // last", 1).replace(", // last", ","),
    "attributes.xml": f'<r><row Id="a" Body="&lt;p>{ONE}&lt;/p>"/><row Id="b" Body="{TWO}"/></r>',
    "titled.tsv": f"```\nA monthly report\t\n\na\t{ONE}\n---\t---\nb\t{TWO}\n```",
    "parts.json": json.dumps([{"name": "جزء", "items": [row]} for row in ROWS]),
    "answer.json": json.dumps({"hits": {"hits": [{"_id": r["id"], "_source": {"text": r["text"]}} for r in ROWS]}}),
    "bulk.ndjson": lines({"index": {"_id": "a"}}, {"text": ONE}, {"create": {}}, ROWS[1]),
    "tweets.jsonl": lines(
        {**TWEET, "text": "غرس…", "extended_tweet": {"full_text": ONE}},
        {"delete": {"status": {"id": 5}}},
        {**TWEET, "id_str": "b", "full_text": "RT وص…", "retweeted_status": {"full_text": TWO}},
    ),
    "rows.jsonl.zst": b"".join(zstd.compress(lines(row).encode()) for row in ROWS),
    "rows.zip": zipped({"__MACOSX/._r": b"\0\5", "r.jsonl.gz": gzip.compress(lines(*ROWS).encode(), mtime=0), "README.md": "# a"}),
    "rows.tgz": gzip.compress(tarred({"./r.csv": f"id,text\na,{ONE}\nb,{TWO}"}), mtime=0),
    "rows.db": database(f"CREATE TABLE t (k text PRIMARY KEY, body, photo); CREATE TABLE u (n); INSERT INTO t VALUES ('a', '{ONE}', x'ff'), ('b', '{TWO}', NULL)"),
    "total.csv": f"id,text,n\na,{ONE},1\nb,{TWO},2\nTotal,,3\n",
    "hinted.csv": f"sep=|\nid|text\na|{ONE}\nb|{TWO}\n",
    "table.txt": f"a\t{ONE}\nb\t{TWO}\n",
}  # fmt: skip
"""Each holds the documents `a` and `b`."""

WORKS = {
    "book.xml": (f'<TEI><teiHeader><p>ناشر</p></teiHeader><text><body><div><head>باب</head><p>غرس الف\n <pb n="2" break="no"/>لاح <choice><sic>نحلة</sic><corr>نخلة</corr></choice> قرب<lb/>البئر</p><div><p>{TWO}</p></div></div></body></text></TEI>', BOTH),
    "export.xml": (wiki("{{ق|a={{b}}}}\'\'\'غرس\'\'\' ال[[زراعة|فلاح]]&nbsp;[[نخلة]]<ref>مرجع</ref> [http://a.example قرب] البئر<!-- c -->[[ملف:a.png|صورة [[ب]]]][[صنف:نخل]][[en:Palm]]", f'{{| class="x"\n|style="y"|{TWO}\n|}}__NOTOC__'), BOTH),
    "notes.md": (f"---\ntitle: مذكرة\n---\nغرس **الفلاح** [نخلة](http://a.example) قرب\nالبئر\n\n> {TWO}<!-- c -->\n", [LINES]),
    "film.srt": (f"1\r\n00:00:01,000 --> 00:00:02,000\r\n{{\\an8}}<i>{ONE}</i>\r\n\r\n2\r\n00:01:03,000 --> 00:01:04,000\r\n{TWO}\r\n", [LINES]),
    "film.vtt": (f"WEBVTT\n\n00:01.000 --> 00:02.000\n{ONE}\n\n00:03.000 --> 00:04.000\n{TWO}\n", [LINES]),
    "0001A.B.C-ara1": (f"######OpenITI#\n#META# 020.BookTITLE\t:: كتاب\n#META#Header#End#\n### | باب\n# غرس الفلاح ms01 نخلة\n~~قرب PageV01P007 البئر\n### $ {TWO}\nPageV02P001\n", BOTH),
    "letter.rtf": (f"{{\\rtf1\\ansi\\ansicpg1256{{\\fonttbl{{\\f0 Tahoma;}}}}{ESCAPED}\\par " + "".join(f"\\u{ord(c)}?" for c in TWO) + "}", [LINES]),
    "report.docx": (word_file(f"<w:p>{run('غرس الف')}<w:del>{run('محذوف')}</w:del><w:ins>{run(ONE[7:])}</w:ins></w:p>", f"<w:p>{run(TWO)}</w:p>"), [LINES]),
    "book.epub": (book(), BOTH),
    "report.pdf": (drawn(ONE[::-1], TWO[::-1]), BOTH),
    "verses.txt": (f"1|1|{ONE}\n1|2|{TWO}\n\n# licence\n", BOTH),
    "resaved.txt": (f'sep=;\r"1.0";"1.0";"{ONE}";\r1; 2; {TWO}\r', BOTH),
    "verses.xml": (f'<q><s index="1"><v index="1" text="{ONE}"/><v index="2" text="{TWO}"/></s></q>', BOTH),
    "texts.zip": (zipped({"../../a.txt": ONE, "مجلد/b": TWO}), BOTH),
    "labelled.tsv": (f"{ONE}\tPOS\n{TWO}\tNEG\n", BOTH),
    "label-first.csv": (f"1,{ONE}\n1,{TWO}\n", BOTH),
}  # fmt: skip
"""Each file, and the texts of its documents."""

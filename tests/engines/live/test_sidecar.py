"""The applications in examples/sidecar, with the sidecar up, slow and down."""

import json
import os
import shutil
import socket
import subprocess
import sys
from functools import partial

import pytest
from attached import ARABIC
from conftest import EXAMPLES
from mysql import PASSWORD, mysql
from postgres import postgres
from servers import cluster
from sites import PostgresSite, ServerSite
from workbench import get, running

import wazn

WORDPRESS = """<?php
[, $folder, $host, $password, $task, $given] = $argv;
define('ABSPATH', "$folder/usr/share/wordpress/");
define('WP_CONTENT_DIR', "$folder/content");
foreach (['DB_NAME' => 'shop', 'DB_USER' => 'owner', 'DB_PASSWORD' => $password, 'DB_HOST' => $host,
    'DB_CHARSET' => 'utf8mb4', 'DB_COLLATE' => '', 'WP_SITEURL' => 'http://127.0.0.1',
    'DISABLE_WP_CRON' => true, 'WP_HTTP_BLOCK_EXTERNAL' => true,
    'WP_ACCESSIBLE_HOSTS' => '127.0.0.1',
    'WP_INSTALLING' => $task === 'install'] as $name => $value) define($name, $value);
$table_prefix = getenv('PREFIX') ?: 'wp_';
require ABSPATH . 'wp-settings.php';
if ($task === 'install') {
    require ABSPATH . 'wp-admin/includes/upgrade.php';
    make_db_current_silent();
    populate_options();
    foreach (json_decode($given) as [$id, $title, $body]) $wpdb->insert($wpdb->posts, [
        'ID' => $id, 'post_title' => "$title", 'post_content' => "$body",
        'post_status' => $id == 20 ? 'draft' : 'publish', 'post_password' => $id == 2 ? 'x' : '']);
    $wpdb->query("ALTER TABLE $wpdb->posts ADD FULLTEXT (post_title, post_content)");
} else {
    echo json_encode((new WP_Query(['s' => $given, 'fields' => 'ids'] + ($task === 'sorted'
        ? ['orderby' => 'ID', 'order' => 'DESC'] : [])))->posts);
}
"""
DJANGO = """
import json, sys, django
from django.conf import settings
port, password, table, order, text = sys.argv[1:]
login = {"USER": "reader", "PASSWORD": password, "HOST": "127.0.0.1", "PORT": port, "NAME": "shop"}
settings.configure(DATABASES={"default": {"ENGINE": "django.db.backends.postgresql", **login}})
django.setup()
from django.contrib.postgres.search import SearchVectorField
from django.db import models
from django_search import search
class Article(models.Model):
    id, section, words = models.TextField(primary_key=True), models.TextField(), SearchVectorField()
    class Meta:
        app_label, db_table = "news", table
print(json.dumps([article.id for article in search(Article, text, "اقتصاد", *order.split())]))
"""


def check(command, in_reverse, file, expanded, plain, **how):
    """Each command prints the ids that it finds for a query, `in_reverse` in its own order."""

    def found(sidecar, query="سعر", command=command, order=sorted):
        variables = os.environ | {"WAZN_URL": sidecar.rstrip("/"), **how.get("env", {})}
        printed = subprocess.check_output([*map(str, command), query], **how | {"env": variables})
        return order(map(int, json.loads(printed)))

    with running(file) as sidecar:
        odd = "سعر ' %s %d \\ ? $1"
        assert get(sidecar, "/api/expand?q=زرافة")[0] == 200  # It loads its tables.
        assert found(sidecar.url) == expanded
        assert found(sidecar.url, "أسعار", order=list)[0] == 1
        assert found(sidecar.url, "أسعار", in_reverse, list) == expanded[::-1]
        assert {*found(sidecar.url, odd)} <= {*expanded}
    assert found(sidecar.url) == plain
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert found(f"http://127.0.0.1:{silent.getsockname()[1]}") == plain


def old_query(name):
    return (EXAMPLES / "sidecar" / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def elasticsearch():
    with cluster("elasticsearch", "9.1.0") as (node,):
        yield node


@pytest.mark.parametrize("client", ["@opensearch-project/opensearch@3", "@elastic/elasticsearch@9"])
def test_node(request, tmp_path, client):
    server = client.partition("/")[2].partition("@")[0]
    url, file = request.getfixturevalue(server).url, tmp_path / "own.wazn"
    (site := ServerSite(ARABIC, url)).attach(file, old_query=old_query("old-query.json"))
    shutil.copytree(EXAMPLES / "sidecar", tmp_path, dirs_exist_ok=True)
    subprocess.run(
        ["npm", "install", "--silent", "--prefix", ".", client], cwd=tmp_path, check=True
    )
    (tmp_path / "main.mjs").write_text(
        'import { search } from "./search.mjs";\n'
        "const [index, sort, text] = process.argv.slice(2);\n"
        'const hits = await search(index, text, "اقتصاد", JSON.parse(sort));\n'
        "console.log(JSON.stringify(hits.map((hit) => hit._id)));\n",
        encoding="utf-8",
    )
    commands = (["node", "main.mjs", site.name, x] for x in ('["_score"]', '[{"price": "desc"}]'))
    engine = {"ENGINE_URL": url, "ENGINE_CLIENT": client.rpartition("@")[0]}
    check(*commands, file, [1, 2, 3], [2, 3], cwd=tmp_path, env=engine)


@pytest.mark.parametrize("kind", ["mysql", "mariadb"])
def test_wordpress(tmp_path, kind):
    """Debian's package is only unpacked, as installing it would start a web server."""
    subprocess.run(["apt-get", "-qq", "download", "wordpress"], cwd=tmp_path, check=True)
    subprocess.run(["dpkg-deb", "-x", *tmp_path.glob("*.deb"), tmp_path], check=True)
    (tmp_path / "content/mu-plugins").mkdir(parents=True)
    shutil.copy(EXAMPLES / "sidecar/wordpress.php", tmp_path / "content/mu-plugins")
    (tmp_path / "site.php").write_text(WORDPRESS)
    with mysql(kind) as server:
        php = ["php", "-d", "display_errors=0", tmp_path / "site.php", tmp_path]
        php += [f"127.0.0.1:{server.port}", PASSWORD]
        subprocess.run([*php, "install", json.dumps(ARABIC)], check=True)
        fields, file = ["post_title", "post_content"], tmp_path / "own.wazn"
        attach = partial(wazn.attach, "wp_posts", fields, file, engine=server.url("reader"))
        with pytest.raises(wazn.WaznError, match="post_status = 'publish' AND post_password = ''"):
            attach()
        where = "post_status = 'publish' AND post_password = ''"
        attach(where=where, old_query=old_query("wordpress-query.sql"))
        check([*php, "search"], [*php, "sorted"], file, [1, 3], [3])
        # Another site of the network has other posts under the same ids.
        other = os.environ | {"PREFIX": "wp_2_"}
        subprocess.run([*php, "install", json.dumps([["1", "", "طقس"]])], check=True, env=other)
        with running(file) as sidecar:
            other["WAZN_URL"] = sidecar.url.rstrip("/")
            assert subprocess.check_output([*php, "search", "سعر"], env=other) == b"[]"


def test_django_with_postgresql(tmp_path):
    with postgres(locale="C.UTF-8") as server:
        site, file = PostgresSite(ARABIC, server, "filled"), tmp_path / "own.wazn"
        site.attach(file, old_query=old_query("django-query.sql").replace("articles", site.name))
        command = [sys.executable, "-B", "-c", DJANGO, server.port, PASSWORD, site.name]
        check([*command, ""], [*command, "-id"], file, [1, 2, 3], [2, 3], cwd=EXAMPLES / "sidecar")

"""The applications in examples/sidecar, with the sidecar up, slow and down."""

import json
import os
import shutil
import socket
import subprocess
import sys

import pytest
from attached import ARABIC
from conftest import EXAMPLES
from mysql import PASSWORD, mysql
from postgres import postgres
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
$table_prefix = 'wp_';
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
    echo json_encode((new WP_Query(['s' => $given, 'fields' => 'ids']))->posts);
}
"""
DJANGO = """
import json, sys, django
from django.conf import settings
port, password, table, text = sys.argv[1:]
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
print(json.dumps([article.id for article in search(Article, text, "اقتصاد")]))
"""


def check(command, file, expanded, plain, **how):
    """`command` takes a query and prints the ids that the application finds."""

    def found(sidecar, query="سعر"):
        variables = os.environ | {"WAZN_URL": sidecar.rstrip("/"), **how.get("env", {})}
        printed = subprocess.check_output([*map(str, command), query], **how | {"env": variables})
        return sorted(map(int, json.loads(printed)))

    with running(file) as sidecar:
        odd = "سعر ' %s %d \\ ? $1"
        assert get(sidecar, "/api/expand?q=زرافة")[0] == 200  # It loads its tables.
        assert found(sidecar.url) == expanded
        assert {*found(sidecar.url, odd)} <= {*expanded}
    assert found(sidecar.url) == plain
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert found(f"http://127.0.0.1:{silent.getsockname()[1]}") == plain


def test_node_with_opensearch(opensearch, tmp_path):
    (site := ServerSite(ARABIC, opensearch.url)).attach(tmp_path / "own.wazn")
    shutil.copy(EXAMPLES / "sidecar/search.mjs", tmp_path)
    install = ["npm", "install", "--silent", "--prefix", ".", "@opensearch-project/opensearch@3"]
    subprocess.run(install, cwd=tmp_path, check=True)
    (tmp_path / "main.mjs").write_text(
        'import { search } from "./search.mjs";\n'
        'const hits = await search(...process.argv.slice(2), "اقتصاد");\n'
        "console.log(JSON.stringify(hits.map((hit) => hit._id)));\n",
        encoding="utf-8",
    )
    command, engine = ["node", "main.mjs", site.name], {"ENGINE_URL": opensearch.url}
    check(command, tmp_path / "own.wazn", [1, 2, 3], [2, 3], cwd=tmp_path, env=engine)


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
        wazn.attach("wp_posts", fields, file, engine=server.url("reader"))
        check([*php, "search"], file, [1, 3], [3])


def test_django_with_postgresql(tmp_path):
    with postgres(locale="C.UTF-8") as server:
        (site := PostgresSite(ARABIC, server, "filled")).attach(tmp_path / "own.wazn")
        command = [sys.executable, "-B", "-c", DJANGO, server.port, PASSWORD, site.name]
        check(command, tmp_path / "own.wazn", [1, 2, 3], [2, 3], cwd=EXAMPLES / "sidecar")

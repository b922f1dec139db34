"""Real servers for tests and benchmarks: from conda-forge or Maven Central, run on loopback.

.venv/bin/python tests/support/servers.py opensearch 3.5.0
"""

import atexit
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from http.client import HTTPConnection
from pathlib import Path

from filelock import FileLock

PLUGIN = Path(__file__).resolve().parents[2] / "plugin"
_NOBODY = 65534
_START_SECONDS = 240
_QUICK_START = "-XX:TieredStopAtLevel=1"
"""In a server that lives for minutes, the optimizing compiler costs more than it saves."""
_FROM_CONDA = ("3.5.0",)
"""OpenSearch with all its modules. Maven has only a distribution for tests."""
_WHOLE_ELASTICSEARCH = "7.10.2"
"""The last version whose modules are all on Maven Central. It is too old for wazn's plugin."""
HTTP_CLIENT = (
    "org.apache.httpcomponents:httpasyncclient:4.1.5",
    "org.apache.httpcomponents:httpclient:4.5.14",
    "org.apache.httpcomponents:httpcore:4.4.16",
    "org.apache.httpcomponents:httpcore-nio:4.4.16",
)
"""What the module `reindex` needs beside the server's own jars."""
_MUSTACHE_POLICY = """grant {
  permission java.lang.RuntimePermission "accessDeclaredMembers";
  permission java.lang.reflect.ReflectPermission "suppressAccessChecks";
};"""


class Node:
    def __init__(self, engine: str, version: str, home: Path) -> None:
        self.engine, self.version, self.home, self.config = engine, version, home, home / "config"
        self.port, self.transport_port = _free_port(), _free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.jvm_options = _QUICK_START
        self.has_plugin = version != _WHOLE_ELASTICSEARCH
        self._process: subprocess.Popen[bytes] | None = None

    def install(self) -> None:
        if self.version in _FROM_CONDA:
            original = conda_prefix(f"opensearch={self.version}") / "libexec/opensearch"
            shutil.copytree(original, self.home)
            (self.home / "plugins").mkdir(exist_ok=True)
        else:
            original = self.home
            self._unpack()
        if self.has_plugin:
            self.add_plugin(plugin_zip(original, f"{self.engine}-{self.version}"))

    def add_plugin(self, zipped: Path) -> None:
        command = [f"bin/{self.engine}-plugin", "install", "--batch", zipped.as_uri()]
        subprocess.run(
            command, cwd=self.home, env=self._environment(), check=True, stdout=subprocess.DEVNULL
        )

    def start(self, settings: dict[str, object]) -> None:
        defaults = {
            "network.host": "127.0.0.1",
            "http.port": self.port,
            "transport.port": self.transport_port,
            "node.name": self.home.name,
            "cluster.routing.allocation.disk.threshold_enabled": False,
        }
        if self.engine == "elasticsearch" and self.has_plugin:
            defaults["xpack.security.enabled"] = False
        lines = (f"{name}: {json.dumps(value)}\n" for name, value in (defaults | settings).items())
        (self.config / f"{self.engine}.yml").write_text("".join(lines), encoding="utf-8")
        user = _NOBODY if os.getuid() == 0 else None  # The launchers refuse root.
        if user:
            subprocess.run(["chown", "-R", f"{user}:{user}", self.home], check=True)
        with (self.home / "output.log").open("wb") as output:
            self._process = subprocess.Popen(
                [f"bin/{self.engine}"],
                cwd=self.home,
                env=self._environment(),
                user=user,
                group=user,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )

    def wait(self, nodes: int) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while self._process and self._process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError):
                connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
                connection.request("GET", f"/_cluster/health?wait_for_nodes={nodes}&timeout=2s")
                if connection.getresponse().status == 200:
                    return
            time.sleep(0.5)
        raise RuntimeError(
            f"{self.engine} did not start:\n{(self.home / 'output.log').read_text()[-3000:]}"
        )

    def kill(self) -> None:
        if self._process and self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()

    def _unpack(self) -> None:
        zipped = fetch(
            f"org.{self.engine}.distribution.integ-test-zip:{self.engine}:{self.version}:zip"
        )
        with zipfile.ZipFile(zipped) as archive:
            archive.extractall(self.home.parent / "unpacked")
        next((self.home.parent / "unpacked").iterdir()).rename(self.home)
        for script in (self.home / "bin").iterdir():
            script.chmod(0o755)
        if self.engine == "opensearch":
            self.add_module("analysis-common", "analysis.common.CommonAnalysis")
        if self.version == _WHOLE_ELASTICSEARCH:
            self._add_elastics_modules()

    def _add_elastics_modules(self) -> None:
        others, own = "org.codelibs.elasticsearch.module", "org.elasticsearch"
        modules = {
            "analysis.common.CommonAnalysis": [f"{others}:analysis-common:{self.version}"],
            "ingest.common.IngestCommon": [
                f"{others}:ingest-common:{self.version}",
                f"org.codelibs.elasticsearch.lib:grok:{self.version}",
                f"org.codelibs.elasticsearch.lib:dissect:{self.version}",
                "org.jruby.joni:joni:2.1.29",
                "org.jruby.jcodings:jcodings:1.0.44",
            ],
            "index.reindex.Reindex": [
                f"{own}.plugin:reindex-client:{self.version}",
                f"{own}.client:elasticsearch-rest-client:{self.version}",
                f"{own}:elasticsearch-ssl-config:{self.version}",
                *HTTP_CLIENT,
            ],
            "script.mustache.Mustache": [
                f"{own}.plugin:lang-mustache-client:{self.version}",
                "com.github.spullara.mustache.java:compiler:0.9.6",
            ],
        }
        for plugin_class, artifacts in modules.items():
            folder = self._module(artifacts, f"{own}.{plugin_class}Plugin")
            (folder / "plugin-security.policy").write_text(_MUSTACHE_POLICY)

    def add_module(self, name: str, plugin_class: str, *libraries: str) -> None:
        """OpenSearch's test distribution lacks the modules that users have."""
        ending = "Plugin" if self.version.startswith("2.") else "ModulePlugin"
        artifacts = [f"org.opensearch.plugin:{name}:{self.version}", *libraries]
        self._module(artifacts, f"org.opensearch.{plugin_class}{ending}")

    def _module(self, artifacts: list[str], plugin_class: str) -> Path:
        name = artifacts[0].split(":")[1]
        (folder := self.home / "modules" / name).mkdir()
        for artifact in artifacts:
            shutil.copy(fetch(f"{artifact}:jar"), folder)
        (folder / "plugin-descriptor.properties").write_text(
            f"name={name}\ndescription={name}\nversion={self.version}\njava.version=11\n"
            f"{self.engine}.version={self.version}\nclassname={plugin_class}\n"
        )
        return folder

    def _environment(self) -> dict[str, str]:
        prefix = "ES" if self.engine == "elasticsearch" else "OPENSEARCH"
        is_old = self.version.split(".")[0] in ("2", "7", "8")
        java = str(java_home(17, 21) if is_old else java_home(21, 99))
        return {
            "PATH": os.environ["PATH"],
            f"{prefix}_JAVA_HOME" if self.has_plugin else "JAVA_HOME": java,
            f"{prefix}_JAVA_OPTS": f"-Xms1g -Xmx1g {self.jvm_options}",
            "CLI_JAVA_OPTS": _QUICK_START,
        }


def with_the_optimizing_compiler(node: Node) -> dict[str, object]:
    node.jvm_options = ""
    return {}


def java_home(least: int, most: int) -> Path:
    for release in sorted(Path("/usr/lib/jvm").glob("*/release")):
        found = re.search(r'JAVA_VERSION="(\d+)', release.read_text())
        if found and least <= int(found[1]) <= most:
            return release.parent
    raise RuntimeError(f"found no JDK from {least} to {most} under /usr/lib/jvm")


def checks_command(*arguments: object) -> list[str]:
    """Return the command that runs a class of plugin/checks."""
    target = PLUGIN / "checks" / "target"
    classpath = f"{target / 'wazn-checks.jar'}:{(target / 'classpath').read_text()}"
    return ["java", "-cp", classpath, *map(str, arguments)]


@contextmanager
def cluster(
    engine: str,
    version: str,
    size: int = 1,
    prepare: Callable[[Node], dict[str, object]] | None = None,
) -> Iterator[list[Node]]:
    """Run nodes that have the plugin. The first is the only one that can lead.

    `prepare` may secure a node, and returns its settings. The caller then waits for it to start.
    """
    with tempfile.TemporaryDirectory(prefix="wazn-server-") as scratch, ExitStack() as stack:
        Path(scratch).chmod(0o755)
        nodes = [Node(engine, version, Path(scratch, f"node-{number}")) for number in range(size)]
        leader = f"127.0.0.1:{nodes[0].transport_port}"
        for node in nodes:
            node.install()
            stack.callback(node.kill)
            settings = {
                "discovery.seed_hosts": [leader],
                "cluster.initial_master_nodes": ["node-0"],
                **(prepare(node) if prepare else {}),
            }
            node.start(
                settings
                if node is nodes[0]
                else {"discovery.seed_hosts": [leader], "node.roles": ["data"]}
            )
        if not prepare:
            nodes[0].wait(size)
        yield nodes


@contextmanager
def solr(*, cloud: bool) -> Iterator[tuple[str, Path]]:
    """Run a Solr that has the plugin, and give its URL and its home folder."""
    with tempfile.TemporaryDirectory(prefix="wazn-solr-") as scratch:
        home, installed = Path(scratch, "home"), Path(scratch, "solr")
        jars = installed / "server/solr-webapp/webapp/WEB-INF/lib"
        jars.mkdir(parents=True)
        classpath = (PLUGIN / "checks/target/classpath").read_text().split(os.pathsep)
        for jar in map(Path, classpath):
            if not jar.name.startswith("wazn"):  # It must come from the zip.
                (jars / jar.name).symlink_to(jar)
        with zipfile.ZipFile(plugin_zip(installed, "solr")) as archive:
            archive.extractall(home / "lib")
        with zipfile.ZipFile(PLUGIN / "checks/target/wazn-checks.jar") as archive:
            archive.extractall(installed / "runner")
        port, log = _free_port(), Path(scratch, "output.log")
        command = [
            *(
                java_home(17, 21) / "bin/java",
                "-Xmx2g",
                _QUICK_START,
                "-XX:+UseSerialGC",
                "-cp",
                f"{installed / 'runner'}:{jars}/*",
            ),
            *("org.wazn.checks.SolrNode", home, port, *([_free_port()] if cloud else [])),
        ]
        with log.open("wb") as output:
            process = subprocess.Popen([*map(str, command)], stdout=output, stderr=output, cwd=home)
        try:
            deadline = time.monotonic() + _START_SECONDS
            while b"wazn: ready" not in log.read_bytes():
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"Solr did not start:\n{log.read_text()[-3000:]}")
                time.sleep(0.3)
            yield f"http://127.0.0.1:{port}/solr", home
        finally:
            process.kill()
            process.wait()


def plugin_zip(home: Path, name: str) -> Path:
    """Make the zip as a user does, with wazn installed from a wheel and no checkout in sight."""
    site = _installed_wheel()
    if not (zipped := site / f"{name}.zip").exists():
        subprocess.run(
            [sys.executable, "-m", "wazn", "plugin", home, "--output", zipped],
            cwd=site,
            env={"PATH": f"{java_home(21, 99) / 'bin'}:{os.environ['PATH']}"},
            check=True,
        )
    return zipped


@cache
def _installed_wheel() -> Path:
    site = Path(tempfile.mkdtemp(prefix="wazn-wheel-"))
    atexit.register(shutil.rmtree, site, ignore_errors=True)
    install = ["pip", "install", "--quiet", "--no-deps", "--target", site, PLUGIN.parent]
    subprocess.run([sys.executable, "-m", *install], check=True)
    return site


def conda_prefix(*packages: str) -> Path:
    """A server that root starts runs as nobody, who may not be let into the checkout."""
    folder = Path(tempfile.gettempdir(), f"wazn-servers-{os.getuid()}")
    folder.mkdir(0o755, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():
        raise RuntimeError(f"{folder} belongs to another user")
    prefix = folder / "-".join(packages).replace("=", "-")
    with FileLock(folder / "installing.lock"):  # Two suites may run side by side.
        if not (prefix / "installed").exists():
            channel = ["--override-channels", "--channel", "conda-forge"]
            command = ["micromamba", "create", "--yes", "--quiet", "--prefix", prefix, *channel]
            subprocess.run([*command, *packages], check=True)
            (prefix / "installed").touch()
    return prefix


def fetch(artifact: str) -> Path:
    _, name, version, suffix = artifact.split(":")
    target = PLUGIN / "target" / "servers" / f"{name}-{version}.{suffix}"
    if not target.exists():
        goal = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy"
        command = [
            "mvn",
            "-B",
            "-q",
            "-N",
            goal,
            f"-Dartifact={artifact}",
            f"-DoutputDirectory={target.parent}",
        ]
        subprocess.run(command, cwd=PLUGIN, check=True)
    return target


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


if __name__ == "__main__":
    with cluster(*sys.argv[1:3]) as (running,), suppress(KeyboardInterrupt):
        print(f"{running.url} with the config folder {running.config}; Ctrl-C stops it", flush=True)
        signal.pause()

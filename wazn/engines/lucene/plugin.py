"""The plugin's zip for one server, compiled from the sources that wazn ships."""

import io
import json
import os
import re
import shutil
import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from wazn import __version__
from wazn.errors import WaznError
from wazn.files import StrPath, replacing

CORE_JAR = "wazn-core.jar"
SOLR_MODELS = "wazn-models"
"""A folder in Solr's `lib` folder, which Solr puts on its class path when it starts."""
_API = "org.elasticsearch.plugin.analysis"
_MAIN_JARS = {
    "opensearch": ("lib", "opensearch", 2),
    "elasticsearch": ("lib", "elasticsearch", 8),
    "solr": ("server/solr-webapp/webapp/WEB-INF/lib", "solr-core", 9),
}
"""Each server's folder of jars, the jar that has its version, and its oldest usable series."""
_JAVA = {"opensearch": 11, "elasticsearch": 17, "solr": 11}
"""The oldest Java that each may run on."""


class Installation(NamedTuple):
    engine: str
    version: str
    jars: Path


def installed_at(home: Path) -> Installation:
    for engine, (folder, name, oldest) in _MAIN_JARS.items():
        for jar in sorted((home / folder).glob(f"{name}-*.jar")):
            if found := re.fullmatch(rf"{name}-((\d+)\.\d+\.\d+)(-\w+)?\.jar", jar.name):
                if int(found[2]) < oldest:
                    raise WaznError(f"the plugin needs {engine} {oldest} or later, not {found[1]}")
                return Installation(engine, found[1], jar.parent)
    raise WaznError(
        f"{home} is not where OpenSearch, Elasticsearch or Solr is installed;"
        " name the folder that holds the server's bin folder"
    )


def write_plugin(home: StrPath, output: StrPath, java_home: StrPath | None = None) -> Installation:
    server = installed_at(Path(home))
    with tempfile.TemporaryDirectory(prefix="wazn-") as classes:
        _compile(server, _javac(Path(home), java_home), Path(classes))
        shutil.copytree(_sources() / "core/src/main/resources", classes, dirs_exist_ok=True)
        files = sorted(path for path in Path(classes).rglob("*") if path.is_file())
        jar = _zipped({path.relative_to(classes).as_posix(): path.read_bytes() for path in files})
    texts = {
        name: text.encode() for name, text in descriptors(server.engine, server.version).items()
    }
    with replacing(output) as stream:
        stream.write(_zipped({CORE_JAR: jar, **texts}))
    return server


def descriptors(engine: str, version: str) -> dict[str, str]:
    if engine == "solr":
        return {f"{SOLR_MODELS}/README.txt": "SolrCloud finds wazn's models in this folder.\n"}
    common = (
        f"name=wazn\nversion={__version__}\n{engine}.version={version}\n"
        f"description=Learned Arabic and Persian morphology\njava.version={_JAVA[engine]}\n"
    )
    if engine == "opensearch":
        return {
            "plugin-descriptor.properties": f"{common}classname=org.wazn.opensearch.WaznPlugin\n"
        }
    components = {
        f"{_API}.TokenFilterFactory": {"wazn": "org.wazn.elasticsearch.WaznFilterFactory"},
        f"{_API}.TokenizerFactory": {"wazn": "org.wazn.elasticsearch.WaznTokenizerFactory"},
    }
    return {
        "stable-plugin-descriptor.properties": common,
        "named_components.json": json.dumps(components),
    }


def _sources() -> Path:
    """A wheel has them beside this file. A checkout has them where Maven expects them."""
    shipped = Path(__file__).with_name("java")
    return shipped if shipped.is_dir() else Path(__file__).parents[3] / "plugin"


def _compile(server: Installation, javac: Path, classes: Path) -> None:
    modules = (_sources() / module / "src/main/java" for module in ("core", server.engine))
    sources = [file for module in modules for file in sorted(module.rglob("*.java"))]
    options = [
        "-proc:none",
        "-nowarn",
        "-encoding",
        "UTF-8",
        "--release",
        str(_JAVA[server.engine]),
    ]
    jars = os.pathsep.join(map(str, sorted(server.jars.glob("*.jar"))))
    command = [str(javac), *options, "-cp", jars, "-d", str(classes), *map(str, sources)]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise WaznError(
            f"{javac} could not compile the plugin for {server.engine} {server.version};"
            f" name the JDK that runs the server with --java-home. It said: {done.stderr[:600]}"
        )


def _javac(home: Path, java_home: StrPath | None) -> Path:
    def homes() -> Iterator[StrPath | None]:
        yield from (home / "jdk", home / "jdk.app/Contents/Home")
        yield home.resolve().parent.parent / "lib/jvm"  # conda-forge's layout.
        names = ("OPENSEARCH_JAVA_HOME", "ES_JAVA_HOME", "SOLR_JAVA_HOME", "JAVA_HOME")
        yield from map(os.environ.get, names)

    folders = [
        str(Path(found, "bin")) for found in ([java_home] if java_home else homes()) if found
    ]
    folders += [] if java_home else os.get_exec_path()
    if not (javac := shutil.which("javac", path=os.pathsep.join(folders))):
        where = java_home or f"{home} or on this machine"
        raise WaznError(f"found no javac in {where}; name a JDK with --java-home")
    return Path(javac)


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16  # The server runs as another user.
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()

"""Make the installable zip for one engine version.

python3 plugin/package.py elasticsearch 8.19.0
python3 plugin/package.py opensearch 2.19.6
"""

import argparse
import json
import re
import subprocess
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
MAJORS = {"elasticsearch": ("8", "9"), "opensearch": ("2", "3")}
_API = "org.elasticsearch.plugin.analysis"


def descriptors(engine: str, version: str) -> dict[str, str]:
    own_version = re.findall("<version>(.*?)<", (HERE / "pom.xml").read_text(encoding="utf-8"))[0]
    common = (
        f"name=wazn\nversion={own_version}\n{engine}.version={version}\n"
        "description=Learned Arabic and Persian morphology\n"
    )
    if engine == "opensearch":
        particular = "java.version=11\nclassname=org.wazn.opensearch.WaznPlugin\n"
        return {"plugin-descriptor.properties": common + particular}
    components = {
        f"{_API}.TokenFilterFactory": {"wazn": "org.wazn.elasticsearch.WaznFilterFactory"},
        f"{_API}.TokenizerFactory": {"wazn": "org.wazn.elasticsearch.WaznTokenizerFactory"},
    }
    return {
        "stable-plugin-descriptor.properties": common + "java.version=17\n",
        "named_components.json": json.dumps(components),
    }


def package(engine: str, version: str) -> Path:
    """Zip the jars that Maven has built."""
    target = HERE / "target" / f"wazn-{engine}-{version}.zip"
    target.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for module in ("core", engine):
            archive.write(HERE / module / "target" / f"wazn-{module}.jar", f"wazn-{module}.jar")
        for name, content in descriptors(engine, version).items():
            archive.writestr(name, content)
    return target


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the installable zip for one engine version.")
    parser.add_argument("engine", choices=MAJORS)
    parser.add_argument("version", help="the engine's exact version, such as 2.19.6")
    args = parser.parse_args()
    if not re.fullmatch(rf"({'|'.join(MAJORS[args.engine])})\.\d+\.\d+", args.version):
        parser.error(f"expected a full version of {args.engine} {' or '.join(MAJORS[args.engine])}")
    build = ["mvn", "-B", "-q", "-DskipTests", "--projects", args.engine, "--also-make", "package"]
    try:
        subprocess.run(build, cwd=HERE, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        parser.exit(1, f"the build needs Maven and a JDK 17 or later: {error}\n")
    print(package(args.engine, args.version))


if __name__ == "__main__":
    main()

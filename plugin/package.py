"""Make the zip with Maven, for a server that is not at hand. Else `wazn plugin` is simpler.

python3 plugin/package.py elasticsearch 8.19.0
python3 plugin/package.py opensearch 2.19.6
"""

import argparse
import re
import subprocess
import sys
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
MAJORS = {"elasticsearch": ("8", "9"), "opensearch": ("2", "3")}


def package(engine: str, version: str) -> Path:
    """Zip the jars that Maven has built."""
    sys.path.insert(0, str(HERE.parent))  # wazn need not be installed.
    from wazn.engines.lucene.plugin import descriptors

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

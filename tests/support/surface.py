"""Lists the public surface, one fact a line, so that a release's list can be kept and compared.

python tests/support/surface.py > tests/releases/surface-VERSION.txt
"""

import dataclasses
import inspect
import io
import json
import shlex
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr, redirect_stdout
from http.client import HTTPConnection
from importlib import import_module
from pathlib import Path
from urllib.parse import quote, urlsplit

import wazn
from wazn.cli.main import commands, parser_of, run

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
JSON_COMMANDS = [
    'search INDEX "قلم النفط" --json --explain',
    "analyze INDEX الكتب --json",
    "related INDEX كتاب --json",
    """expand INDEX 'كاتب "أسعار النفط"' --json""",
    "inspect INDEX --json",
    "info INDEX --json",
    "eval AR --json --runs RUNS",
    "eval-morphology INDEX SENTENCES --json",
    "tune INDEX --topics TOPICS --qrels QRELS --json",
]
INTEGRATIONS = ("wazn.integrations.langchain", "wazn.integrations.pyterrier")
SPECIAL_METHODS = ("__init__", "__iter__", "__len__")


def surface():
    with tempfile.TemporaryDirectory() as scratch:
        index = wazn.index(EXAMPLES / "ar", Path(scratch, "index"))
        facts = [
            *python_facts(),
            *attribute_facts(index),
            *flag_facts(),
            *printed_facts(index.folder, Path(scratch, "runs")),
            *route_facts(index.folder),
        ]
    return sorted(set(facts))


def python_facts():
    for name in wazn.__all__:
        public = getattr(wazn, name)
        yield f"python {name}"
        if inspect.isclass(public):
            yield from class_facts(name, public)
        else:
            yield from signature_facts(name, public)
    for module in map(import_module, INTEGRATIONS):
        for name in module.__all__:
            yield from class_facts(
                f"{module.__name__}.{name}", getattr(module, name), only_own=True
            )


def class_facts(name, public, only_own=False):
    if issubclass(public, Exception):
        return
    if issubclass(public, tuple):  # Programs unpack it, so even one more field would break them.
        yield f"python {name} unpacks to {', '.join(public._fields)}"
        return
    if dataclasses.is_dataclass(public):
        yield from (f"python {name}.{field.name}" for field in dataclasses.fields(public))
    if only_own:  # What it inherits changes with the other library.
        yield from (
            f"python {name}.{field}" for field in inspect.get_annotations(public) if field[0] != "_"
        )
    for member in vars(public) if only_own else dir(public):
        value = getattr(public, member)
        if only_own and not inspect.isroutine(value):
            continue
        if member in SPECIAL_METHODS or not member.startswith("_"):
            yield f"python {name}.{member}"
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield from signature_facts(f"{name}.{member}", value)


def signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"python {name} requires ({', '.join(required)})"
    for position, parameter in enumerate(parameters):
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        yield f"python {name} takes {parameter.name}{default}"
        if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
            yield f"python {name} takes {parameter.name} at {position}"


def attribute_facts(index):
    remote = wazn.RemoteIndex(wazn.Server("http://127.0.0.1:1"), "never-asked", index.model)
    for instance in (index, index.model, index.search("النفط").hits[0], remote):
        names = [name for name in dir(instance) if not name.startswith("_")]
        yield from (f"python {type(instance).__name__}.{name}" for name in names)


def flag_facts():
    for command in commands():
        actions = parser_of(command)._actions
        required = [a.option_strings[0] for a in actions if a.option_strings and a.required]
        positions = [action.nargs or "1" for action in actions if not action.option_strings]
        yield f"command {command.name} requires ({', '.join(required)})"
        yield f"command {command.name} takes arguments ({', '.join(positions)})"
        for action in actions:
            for flag in action.option_strings:
                name = f"command {command.name} {flag}"
                yield name + (" alone" if action.nargs == 0 else " VALUE")
                yield from (f"{name} {choice}" for choice in action.choices or ())
                if action.default and action.dest != "help":
                    yield f"{name} defaults to {action.default}"


def printed_facts(folder, runs):
    paths = {
        "INDEX": folder,
        "RUNS": runs,
        "AR": EXAMPLES / "ar",
        "SENTENCES": EXAMPLES / "ar-sentences.txt",
        "TOPICS": EXAMPLES / "ar/queries.jsonl",
        "QRELS": EXAMPLES / "ar/qrels/test.tsv",
    }
    for line in JSON_COMMANDS:
        arguments = [str(paths.get(argument, argument)) for argument in shlex.split(line)]
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()) as errors:
            assert run(arguments) == 0, errors.getvalue()
        for printed in output.getvalue().splitlines():
            yield from json_keys(f"json {arguments[0]} ", json.loads(printed))


def route_facts(folder):
    command = [sys.executable, "-m", "wazn", "serve", folder, "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            url = next(word for word in server.stderr.readline().split() if "//" in word)
            yield from served_facts(HTTPConnection(urlsplit(url).netloc))
        finally:
            server.terminate()


def served_facts(connection):
    def get(path):
        connection.request("GET", quote(path, safe="/?="))
        response = connection.getresponse()
        return response.status, response.read()

    yield from (f"route {page} answers {get(page)[0]}" for page in ("/", "/docs"))
    for path, methods in json.loads(get("/openapi.json")[1])["paths"].items():
        parameters = methods["get"]["parameters"]
        required = [parameter["name"] for parameter in parameters if parameter["required"]]
        yield f"route {path} requires ({', '.join(required)})"
        for parameter in parameters:
            name, schema = f"route {path} takes {parameter['name']}", parameter["schema"]
            yield f"{name}={schema.get('default', '')}"
            yield from (f"{name} {choice}" for choice in schema.get("enum", ()))
        for name in ("q", *required) if required else [None]:
            status, answer = get(f"{path}?{name}=النفط" if name else path)
            yield f"route {path} given {name} answers {status}"
            yield from json_keys(f"json {path} ", json.loads(answer))


def json_keys(path, value):
    if isinstance(value, list):
        for item in value:
            yield from json_keys(f"{path}[]", item)
    # These are keyed by the user's own data.
    elif isinstance(value, dict) and not path.endswith(".fields") and ".per_query." not in path:
        for key, item in value.items():
            yield f"{path}.{key}"
            yield from json_keys(f"{path}.{key}", item)


if __name__ == "__main__":
    print("\n".join(surface()))

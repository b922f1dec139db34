"""The public functions, classes and methods, and a way to run their docstrings' examples."""

import doctest
import inspect
import shutil

from conftest import EXAMPLES

import wazn
from wazn.integrations.pyserini import lucene_query


def public_objects():
    for name in wazn.__all__:
        yield name, (found := getattr(wazn, name))
        for member in vars(found) if inspect.isclass(found) else ():
            method = getattr(found, member, None)
            if inspect.isroutine(method) and ">>>" in (method.__doc__ or ""):
                yield f"{name}.{member}", method


PUBLIC = dict(public_objects(), lucene_query=lucene_query)
ON_A_SERVER = [name for name, found in PUBLIC.items() if "Server(url)" in (found.__doc__ or "")]
IN_PYSERINI = ["lucene_query"]


def failures_in_example(name, arabic, folder, **names):
    """An example runs in a checkout after `make demo`. `index` and `model` are demo/ar's."""
    (folder / "examples").symlink_to(EXAMPLES)
    index = wazn.Index(shutil.copytree(arabic.folder, folder / "demo/ar"))
    names |= {"wazn": wazn, "index": index, "model": index.model, "lucene_query": lucene_query}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, "", 0)
    assert example.examples
    report = []
    doctest.DocTestRunner().run(example, out=report.append)
    return "".join(report)

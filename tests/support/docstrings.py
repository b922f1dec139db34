"""The public functions, classes and methods, and a way to run their docstrings' examples."""

import doctest
import inspect
import shutil

from conftest import EXAMPLES

import wazn


def public_objects():
    for name in wazn.__all__:
        yield name, (found := getattr(wazn, name))
        for member in vars(found) if inspect.isclass(found) else ():
            method = getattr(found, member, None)
            if not member.startswith("_") and (
                inspect.isfunction(method) or inspect.ismethod(method)
            ):
                yield f"{name}.{member}", method


PUBLIC = dict(public_objects())
ON_A_SERVER = [name for name, found in PUBLIC.items() if "Server(url)" in (found.__doc__ or "")]
IN_PYSERINI = [name for name in PUBLIC if name.startswith("Pyserini")]


def failures_in_example(name, arabic, folder, **names):
    """An example runs in a checkout after `make demo`. `index` and `model` are demo/ar's."""
    (folder / "examples").symlink_to(EXAMPLES)
    index = wazn.Index(shutil.copytree(arabic.folder, folder / "demo/ar"))
    names |= {"wazn": wazn, "index": index, "model": index.model}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(PUBLIC[name]), names, name, "", 0)
    assert example.examples
    report = []
    doctest.DocTestRunner().run(example, out=report.append)
    return "".join(report)

"""Run what the manual shows: each page in order, in a scratch folder with a copy of examples/.

A `python` block runs, and so does a `sh` block that starts with `andp`. A command must succeed, unless it ends
in a comment such as `# exits 3`. Each line of a `text output` block must be in what the block before it printed.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

from andp_graph.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md")), ROOT / "examples/README.md"]
FENCE = re.compile(r"^( *)```([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def commands_in(block):
    lines = (line.strip() for line in block.replace("\\\n", " ").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def run_command(command):
    words = shlex.split(command, comments=True)
    if words[0] == "andp" and not re.search(r"[|&;<>$*`]", "".join(words)):
        status = main(words[1:])
    else:
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        status = subprocess.run(["bash", "-eo", "pipefail", "-c", command], env=os.environ | {"PATH": path}).returncode
    expected = re.search(r"# exits (\d+)$", command)
    assert status == (int(expected[1]) if expected else 0), command


def run_python(code, names, where):
    if code.startswith(">>>"):
        session = doctest.DocTestParser().get_doctest(code, names, where, where, 0)
        assert not doctest.DocTestRunner(verbose=False).run(session, clear_globs=False).failed, where
        names |= session.globs
    else:
        exec(compile(code, where, "exec"), names)


def run_page(text, name, capture):
    names, printed = {"__name__": "__main__"}, ""
    for match in FENCE.finditer(text):
        kind, block = match[2].strip(), textwrap.dedent(match[3])
        where = f"{name}, block at line {text.count(chr(10), 0, match.start()) + 1}"
        if kind == "text output":
            for line in block.splitlines():
                assert line.strip() in printed, where
            continue
        if kind == "python":
            run_python(block, names, where)
        elif kind == "sh" and re.match(r"andp\b", "".join(commands_in(block)[:1])):
            for command in commands_in(block):
                run_command(command)
        printed = "".join(capture.readouterr())


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield tmp_path
    pyplot.close("all")


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_page_runs(page, scratch, capfd):
    run_page(page.read_text("utf-8"), name_of(page), capfd)


@pytest.mark.parametrize(
    "text",
    [
        "```sh\n# a remark\nandp --version\nandp solve \\\n  --no-such-flag\n```",
        "```sh\nandp --version  # exits 3\n```",
        "```sh\nandp --version\n```\n```text output\nandp 0.0.0\n```",
        "1. Indented:\n   ```python\n   assert 1 == 2\n   ```",
        "```python\n>>> 1 + 1\n3\n```",
    ],
)
def test_a_wrong_page_fails(text, scratch, capfd):
    with pytest.raises(AssertionError):
        run_page(text, "page", capfd)


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md", *ROOT.glob("io/*.md")], ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", FENCE.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []

"""The examples in the README and the manual are run, and their links lead somewhere.

In a `console` block, each `$ ` line is a command and the lines below it must be in its output, in that order; `...`
skips. A command may end in `# exit N`. A block whose info string is `LANGUAGE title="NAME"` is saved under that name.
The `python` blocks of a page are run as one program.
"""

import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer

import sysml2etpn
from sysml2etpn.cli.commands import app

ROOT = Path(__file__).parent.parent
PAGES = [*ROOT.glob("*.md"), *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("samples/*.md")]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def page_id(page):
    return page.relative_to(ROOT).as_posix()


def squeezed(text):
    return " ".join(text.split())


def run(arguments, folder):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.run([sys.executable, *arguments], cwd=folder, encoding="utf-8", timeout=600, **streams)


def check_command(example, folder):
    command, *expected = example.replace("\\\n", " ").splitlines()
    words = shlex.split(command.replace("python3 run.py", "sysml2etpn"), comments=True)
    assert words[0] == "sysml2etpn", f"{command} cannot be run: put it in a `text` block"
    words, target = (words[:-2], words[-1]) if ">" in words else (words, None)
    if target:
        done = subprocess.run([sys.executable, "-m", *words], cwd=folder, encoding="utf-8", capture_output=True)
        (folder / target).write_text(done.stdout, encoding="utf-8")
    else:
        done = run(["-m", *words], folder)
    status = re.search(r"# exit (\d)$", command)
    assert done.returncode == (int(status[1]) if status else 0), f"{command}\n{done.stdout}"
    rest = squeezed(done.stdout)
    for part in (squeezed(part) for line in expected for part in line.split("...")):
        assert part in rest, f"{command}\ndoes not print\n{part}\nbut\n{done.stdout}"
        rest = rest[rest.index(part) + len(part) :]


def has_examples(page):
    return any(language in ("console", "python") for language, _, _ in BLOCK.findall(page.read_text("utf-8")))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=page_id)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    program = []
    for language, title, body in BLOCK.findall(page.read_text("utf-8")):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(body, encoding="utf-8")
        elif language == "python":
            program.append(body)
        elif language == "console":
            for example in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                check_command(example, tmp_path)
    if program:
        done = run(["-c", "\n".join(program)], tmp_path)
        assert done.returncode == 0, done.stdout


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_links(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    listed = set(re.findall(r"\((docs/[\w-]+\.md)\)", (ROOT / "README.md").read_text("utf-8")))
    assert listed == {page_id(page) for page in ROOT.glob("docs/*.md")}


def code_words(page):
    return set(re.findall(r"[\w.-]+", " ".join(re.findall(r"`([^`\n]+)`", (ROOT / page).read_text("utf-8")))))


def test_every_command_and_option_is_documented():
    commands = typer.main.get_command(app).commands
    flags = {flag for command in commands.values() for p in command.params for flag in p.opts if flag.startswith("-")}
    assert not {*commands, *flags} - code_words("docs/commands.md")


def test_every_public_name_and_keyword_is_documented():
    assert not {*sysml2etpn.__all__, *(f.name for f in fields(sysml2etpn.Options))} - code_words("docs/python.md")


def test_every_sample_is_documented():
    samples = {path.name for path in (ROOT / "samples").iterdir() if path.is_dir() or path.suffix == ".xmi"}
    assert not samples - code_words("samples/README.md")

"""The manual keeps up with the code."""

import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import cos_search
from cos_search import Config
from cos_search.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
INDEX = ROOT / "docs/README.md"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_configuration_page_lists_every_key():
    page = (ROOT / "docs/reference/configuration.md").read_text()
    listed = re.findall(r"`(?:\w+\.)?(\w+)`", page)
    schema = Config.model_json_schema()
    keys = {key for model in (schema, *schema["$defs"].values()) for key in model["properties"]}
    assert keys - set(listed) == set()


def test_the_configuration_example_loads(tmp_path):
    (tmp_path / "robot.yaml").write_text(blocks("docs/reference/configuration.md", "yaml")[0])
    assert Config.load(tmp_path / "robot.yaml").class_name("Stapler") == "stapler"


def test_every_public_name_exists_and_is_described():
    page = (ROOT / "docs/reference/python.md").read_text()
    for name in cos_search.__all__:
        assert getattr(cos_search, name).__name__ == name
        assert f"`{name}" in page


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere_and_the_index_leads_to_every_page(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
    if page != PAGES[0]:
        index = PAGES[0] if page == INDEX else INDEX
        assert f"]({page.relative_to(index.parent)})" in index.read_text()


def test_the_manual_is_under_21000_words():
    assert sum(len(page.read_text().split()) for page in PAGES) < 21_000


def test_the_pages_that_the_code_names_exist():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("config/*.yaml"), ROOT / "package.xml"]
    named = {name for file in files for name in re.findall(r"docs/\S+\.md", file.read_text())}
    assert named
    assert {name for name in named if not (ROOT / name).exists()} == set()


def test_every_command_that_is_shown_takes_its_options():
    commands = typer.main.get_command(app).commands
    text = "".join(page.read_text() for page in PAGES).replace("\\\n", "")
    shown = re.findall(rf"cos-search ({'|'.join(commands)}) ([^`#\n]*)", text)
    assert shown
    for name, arguments in shown:
        known = {"--help"}.union(*(p.opts + p.secondary_opts for p in commands[name].params))
        assert set(re.findall(r"--[\w-]+", arguments)) <= known, (name, arguments)


def test_every_part_of_the_source_is_in_a_layer_and_in_the_picture():
    contract = re.search(r"layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.DOTALL)[1]
    layers = [row.replace("cos_search.", "").split(" | ") for row in re.findall('"(.*)"', contract)]
    rows = blocks("docs/contributing.md", "text")[0].splitlines()
    assert [row[:34].split() for row in rows] == layers
    parts = {module.name for module in pkgutil.iter_modules(cos_search.__path__)}
    assert parts | {"cos_detector", "thor_bridge"} == {name for row in layers for name in row}


def test_the_program_gives_the_ros_packages_version():
    version = re.search(r"<version>(.*)</version>", (ROOT / "package.xml").read_text())[1]
    command = [sys.executable, "-m", "cos_search.cli", "--version"]
    assert subprocess.check_output(command, text=True, timeout=60) == f"cos-search {version}\n"


def test_the_python_example_runs(tmp_path):
    (tmp_path / "example.py").write_text(blocks("docs/reference/python.md", "python")[0])
    output = subprocess.check_output(
        [sys.executable, tmp_path / "example.py"], text=True, timeout=400
    )
    assert re.fullmatch(r"(Move|Rotate|Look)\w+ \(.*\)\n", output)

"""Installing over a system's libraries, and without pomdp-py. .ci/systems does the whole of it."""

import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def record(folder, version):
    """What tells pip of a NumPy."""
    info = folder / f"numpy-{version}.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: numpy\nVersion: {version}\n")
    (info / "WHEEL").write_text("Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
    (info / "RECORD").write_text("")
    return info


@pytest.mark.parametrize(
    ("outside", "chosen"),
    [([], "3.0"), (["1.21.5"], "1.26"), (["2.3.5"], "2.4"), (["2.2.0", "1.21.5"], "1.26")],
)
def test_pip_keeps_to_the_systems_numpy_and_to_the_users_constraints(tmp_path, outside, chosen):
    for version in "1.26", "1.27", "2.4", "3.0":
        with zipfile.ZipFile(tmp_path / f"numpy-{version}-py3-none-any.whl", "w") as wheel:
            for file in record(tmp_path / "sources", version).iterdir():
                wheel.write(file, f"{file.parent.name}/{file.name}")
    (tmp_path / "own.txt").write_text("numpy!=1.27\n")
    (tmp_path / "pip.conf").write_text(f"[global]\nconstraint = {tmp_path / 'own.txt'}\n")

    venv = tmp_path / "my venv"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", venv], check=True, timeout=60)
    (packages,) = venv.glob("lib/python*/site-packages")
    (packages / "pip").symlink_to(Path(find_spec("pip").origin).parent)
    record(packages, "0.1")  # What is inside says nothing of the system.
    folders = [str(record(tmp_path / version, version).parent) for version in outside]
    (packages / "system.pth").write_text("\n".join(folders))

    def run(*arguments):
        environment = {"PATH": os.defpath, "PIP_CONFIG_FILE": str(tmp_path / "pip.conf")}
        command = [venv / "bin/python", *arguments]
        return subprocess.check_output(command, env=environment, text=True, timeout=120)

    run(ROOT / "scripts/hold_numpy.py")
    options = "--dry-run", "--upgrade", "--no-index", f"--find-links={tmp_path}"
    assert f"Would install numpy-{chosen}\n" in run("-m", "pip", "install", *options, "numpy")


@pytest.mark.parametrize(
    "arguments", [("demo", "--no-ros", "--config", "solver.yaml"), ("bench", "--speed")]
)
def test_what_needs_pomdp_py_says_so_in_one_line(tmp_path, arguments):
    (tmp_path / "solver.yaml").write_text("planner: {solver: pomdp_py}\n")
    program = "import sys; sys.modules['pomdp_py'] = None; from cos_search.cli import main; main()"
    command = sys.executable, "-c", program, *arguments
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=400)
    assert result.returncode == 2 and "Traceback" not in result.stderr
    assert "pip install '.[pomdp]'" in result.stderr.splitlines()[-1]


def test_a_program_can_catch_the_missing_adapter_as_any_failed_import(monkeypatch):
    monkeypatch.setitem(sys.modules, "pomdp_py", None)
    monkeypatch.delitem(sys.modules, "cos_search.planning.pomdp_py_adapter", raising=False)
    with pytest.raises(ImportError, match="need pomdp-py"):
        __import__("cos_search.planning.pomdp_py_adapter")

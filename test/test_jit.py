import subprocess
import sys

TYPES = "from typing import NamedTuple\nclass Pair(NamedTuple):\n    a: int\n    b: int\n"
PROGRAM = """from cos_search.jit import kernel
from {} import Pair
@kernel
def total(pair):
    return pair.a + pair.b
print(total(Pair(1, 2)))
"""


def test_a_kernel_cached_by_an_earlier_release_survives_the_move_of_a_class(tmp_path):
    for module in "before", "after":
        (tmp_path / f"{module}.py").write_text(TYPES)
        (tmp_path / "program.py").write_text(PROGRAM.format(module))
        output = subprocess.check_output([sys.executable, tmp_path / "program.py"], timeout=120)
        assert output == b"3\n"
        (tmp_path / f"{module}.py").unlink()


def test_a_kernel_follows_a_constant_that_it_imports(tmp_path):
    program = (
        PROGRAM.format("shapes").replace("Pair\n", "Pair, EXTRA\n").replace(".b", ".b + EXTRA")
    )
    (tmp_path / "program.py").write_text(program)
    for extra in 1, 20:
        (tmp_path / "shapes.py").write_text(f"{TYPES}EXTRA = {extra}\n")
        output = subprocess.check_output([sys.executable, tmp_path / "program.py"], timeout=120)
        assert int(output) == 3 + extra

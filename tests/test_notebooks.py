"""What nbval cannot see: the stored files, the sliders and the exercises."""

import json
import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import nbformat
import pytest

from sirlab.explore import Panel

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

# For each coding exercise: how to spoil its solution in a usual way, and what the check then says.
SLIPS = {
    "final size": ("return z", "return 1 - z", "share who escape"),
    "vaccinations": ("990 - ", "", "may stay susceptible"),
    "heun": ("y + h * k1", "y", "order 1, not 2"),
    "mend rk4": ("f(t + h, ", "f(t, ", "only if f ignores t"),
    "ab2": ("1.5 * slope_now - ", "0.5 * slope_now + ", "averages"),
    "milne": ("predicted - corrected", "corrected - predicted", "sign is wrong"),
    "observed order": ("np.log(h1 / h2)", "np.log(2)", "only if h is halved"),
    "peak of E": ('fine.t[fine["E"].argmax()]', 'fine["E"].max()', "height of the peak"),
    "nsfd step": ("beta * S_next", "beta * S", "gains more than S loses"),
    "euler limit": ("-2 * rate.real / abs(rate) ** 2", "2 / abs(rate)", "only for real"),
    "convolution": ("range(k + 1)", "range(k)", "l = k is missing"),
    "exp series": ("l * U[l]", "U[l]", "yours gives"),
    "rk3": ("h * (2 * k2 - k1)", "h * k2", "order 2, not 3"),
    "richardson": ("return fine + ", "return ", "Add it to the fine"),
    "sird": ("(1 - p)*", "", "equation for R"),
    "hidden step": ('[0].detail["h"]', " and 1", "caption states"),
}


def faults(notebook):
    """What must never be stored."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    texts = json.dumps([{**x, "data": {**x.get("data", {}), "image/png": ""}} for x in outputs])
    found = {
        "not run in order": [cell.execution_count for cell in code] != [*range(1, len(code) + 1)],
        "stripped": any(
            re.search(r"(?m)^(print|check)\(", x.source) and not x.outputs for x in code
        ),
        "error": any(x["output_type"] == "error" for x in outputs),
        "warning": any(x.get("name") == "stderr" for x in outputs),
        "local path": re.search(
            r"/(home|root|tmp|Users|work|opt|usr|var)/|[A-Z]:\\\\|site-packages", texts
        ),
        "widget state": "widgets" in notebook.metadata or "widget-view" in texts,
        "check skipped": re.search("nbval", json.dumps(code), re.IGNORECASE),
    }
    return [name for name, present in found.items() if present]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda x: x.stem)
def test_the_stored_notebook(path):
    notebook = nbformat.read(path, 4)
    assert faults(notebook) == [], "run: python tools/refresh_notebooks.py"
    assert path.stat().st_size < 1_000_000
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    kinds = re.findall(r"(?m)^### \d\. .*\((by hand|by code|open)\)$", prose)
    assert len(kinds) >= 4 and len(set(kinds)) == 3
    (panel,) = (cell for cell in notebook.cells if "sl.explore(" in cell.source)
    assert "image/png" in panel.outputs[0].data


@pytest.mark.parametrize(
    ("fault", "change"),
    [
        ("not run in order", {"execution_count": None}),
        ("stripped", {"outputs": []}),
        ("error", {"outputs": [{"output_type": "error"}]}),
        ("warning", {"outputs": [{"output_type": "stream", "name": "stderr"}]}),
        ("local path", {"outputs": [{"output_type": "stream", "text": "/home/a/b.py"}]}),
    ],
)
def test_a_spoilt_notebook_is_refused(fault, change):
    notebook = nbformat.read(NOTEBOOKS[0], 4)
    next(cell for cell in notebook.cells if "\nprint(" in cell.source).update(change)
    assert faults(notebook) == [fault]


@pytest.fixture(scope="module", params=NOTEBOOKS, ids=lambda x: x.stem)
def lesson(request):
    """A notebook's cells, and its variables after all of them have run."""
    cells, variables = nbformat.read(request.param, 4).cells, {}
    with warnings.catch_warnings():
        warnings.simplefilter("default")  # some lessons catch a warning and show it
        for cell in cells:
            if cell.cell_type == "code":
                exec(cell.source, variables)
    return cells, variables


def test_every_slider_goes_to_both_ends(lesson):
    (panel,) = (x for x in lesson[1].values() if isinstance(x, Panel))
    assert {"beta", "gamma", "h"} <= {name.rstrip("01") for name in panel.sliders}
    first = panel.png
    for end in ("min", "max"):
        values = {
            x: 10 ** getattr(x, end) if hasattr(x, "base") else getattr(x, end)
            for x in panel.sliders.values()
        }
        for slider, value in values.items():
            slider.value = value
            assert panel.png != first, slider.description
            panel.reset()
            assert panel.png == first
        for slider, value in values.items():  # and all at once
            slider.value = value
        assert panel.png != first
        panel.reset()


def test_the_exercises(lesson):
    cells, variables = lesson
    starters = [i for i, cell in enumerate(cells) if "starter" in cell.metadata.get("tags", [])]
    assert len(starters) >= 2
    for i in starters:
        starter, check, folded = (cell.source for cell in cells[i : i + 3])
        assert "<summary>Hint</summary>" in folded
        solution = re.search(r"(?s)<summary>Solution</summary>.*?```python\n(.*?)```", folded)[1]
        right, wrong, diagnosis = SLIPS[check.split('"')[1]]
        feedback = []
        for attempt in (starter, solution, solution.replace(right, wrong)):
            exec(attempt, scope := dict(variables))
            feedback.append(eval(check, scope))
        assert [x.passed for x in feedback] == [False, True, False], feedback
        assert diagnosis in feedback[2].message


SPOILER = """
import sirlab.kernels
loop = sirlab.kernels.loop
def spoilt(*key):
    kernel = loop(*key)
    def run(first, last, times, h, *rest):
        return kernel(first, last, times, 1.001 * h, *rest)
    return run
sirlab.kernels.loop = spoilt
"""


def test_nbval_catches_a_solver_that_is_a_thousandth_off(tmp_path):
    (startup := tmp_path / "profile_default" / "startup").mkdir(parents=True)
    (startup / "spoil.py").write_text(SPOILER)
    command = [sys.executable, "-m", "pytest", "-x", "-n0", "-p", "no:cacheprovider", "--color=no"]
    options = {
        "cwd": ROOT,
        "env": {**os.environ, "IPYTHONDIR": str(tmp_path)},
        "stdout": subprocess.PIPE,
    }
    for run in [subprocess.Popen([*command, path], **options) for path in NOTEBOOKS[1:6]]:
        report = run.communicate()[0].decode(errors="replace")
        assert run.returncode == 1 and "Cell outputs differ" in report, report

import csv
import json

import pytest

from tests.running import EXAMPLES, run

WEATHER = EXAMPLES / "weather.toml"
ODD_LABELS = """
kind = "discrete"
states = ["=1+1", "$5 and $6", "_x"]
matrix = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
initial = "=1+1"
"""


def test_many_runs_stand_beside_the_exact_law():
    done = run("simulate", WEATHER, "--until", 3, "--runs", 1000, "--seed", 1, "--format", "json")
    states = json.loads(done.stdout)["distribution"]
    assert [state["exact"] for state in states.values()] == ["13/32", "3/16", "13/32"]
    assert sum(state["count"] for state in states.values()) == 1000


def test_a_path_as_csv_starts_no_formula():
    done = run("simulate", "-", "--until", 2, "--format", "csv", input=ODD_LABELS)
    assert list(csv.reader(done.stdout.splitlines())) == [
        ["time", "state"],
        ["0", "'=1+1"],
        ["1", "$5 and $6"],
        ["2", "_x"],
    ]


def test_a_decision_process_is_not_simulated():
    done = run("simulate", EXAMPLES / "daily_inspection.toml", "--until", 2)
    assert done.returncode == 2
    assert "policy" in done.stderr


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_extension_chooses_the_picture(tmp_path, name, start):
    run("plot", WEATHER, "--ask", "distribution(n)", "--over", "n=0..4", "-o", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_plot_has_axis_labels_and_a_legend_as_typed(tmp_path):
    run(
        "plot",
        "-",
        "--ask",
        "distribution(n)",
        "--over",
        "n=0..4",
        "-o",
        tmp_path / "a.svg",
        input=ODD_LABELS,
    )
    picture = (tmp_path / "a.svg").read_text("utf-8")
    for text in ("$5 and $6", "_x", "Distribution after n steps", "n"):
        assert f"<!-- {text} -->" in picture

"""`voltreg paper`."""

import pytest

from voltreg_nodes.cli import main
from voltreg_nodes.commands import paper

FIGURES = {
    "ellipse",
    "five_bus",
    "feeder34_dual",
    "feeder123_dual",
    "objective",
    "injections",
    "time",
    "voltages",
    "link_loss",
}


def test_a_quick_run_writes_every_figure_and_the_table(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main(["paper", "--quick", "--out", str(tmp_path)]) == 0
    assert {path.stem for path in tmp_path.glob("*.png")} == FIGURES
    table = (tmp_path / "table.md").read_text(encoding="utf-8")
    assert table in capsys.readouterr().out and table.startswith("Cut short")
    assert "optimal, relaxation_inexact, limits_unreachable" in table
    assert "| feeder123, the day, newton | the optimum in most minutes | 2 of 2 minutes solved" in table
    assert "| feeder34, the day, dual | the optimum in every minute | 0 of 2 minutes solved" in table
    assert "| five_bus, 30% lost and not resent, dual | always converges | 1 of 1 minutes converge" in table


def test_without_matplotlib_it_names_the_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(paper, "find_spec", lambda name: None)
    assert main(["paper", "--out", str(tmp_path)]) == 2
    assert "pip install '.[paper]'" in capsys.readouterr().err

from tests.cli.running import ptpl

MODEL = """
var n[i in 1..{count}] {{ integer: true }}
constraint half: 2 * n[1] == 3
for i in 2..{count} {{ constraint one: n[i] >= 1 }}
minimize sum(n[i] for i in 1..{count})
solve with periodic
"""


def printed(folder, count):
    (folder / "model.ptpl").write_text(MODEL.format(count=count), encoding="utf-8")
    return [" ".join(line.split()) for line in ptpl("solve", folder / "model.ptpl").out.splitlines()]


def test_a_cycle_shows_its_lengths_periods_and_head_starts(tmp_path):
    lines = {
        "best single period infeasible",
        "1 infeasible",
        "2 2.50 chosen",
        "# n[1] n[2]",
        "1 1 1",
        "2 2 1",
        "half 1",
    }
    assert lines <= set(printed(tmp_path, 2))


def test_many_quantities_get_a_line_each(tmp_path):
    assert {"n[1] 1 2", "n[9] 1 in every period"} <= set(printed(tmp_path, 9))

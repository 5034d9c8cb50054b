from pathlib import Path
from threading import Event

import pytest

import ptpl
from ptpl.cli import watch
from tests.cli.running import ptpl as run

MODEL = 'supplier Mill { cost: 2, capacity: 50, fixed: 1 }\ncustomer from "shops.csv"\nlane Mill -> Shop\n'


@pytest.fixture
def session(tmp_path, monkeypatch):
    """Runs `--watch`, saves one file each time that it waits, and then presses Ctrl-C. Gives what was printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(watch, "_POLL_SECONDS", 0.001)
    Path("model.ptpl").write_text(MODEL)
    Path("shops.csv").write_text("name,demand\nShop,10\n")

    def with_saves(*saves, options=()):
        waiting, next_save = list(saves), watch._next_save

        def save_and_wait(files):
            if not waiting:
                raise KeyboardInterrupt
            name, text = waiting.pop(0)
            Path("draft").write_text(text)
            Path("draft").replace(name)
            assert files.changes(), f"{name} is not watched"
            return next_save(files)

        monkeypatch.setattr(watch, "_next_save", save_and_wait)
        return run("solve", "model.ptpl", "--watch", *options)

    return with_saves


def test_a_saved_table_is_solved_from_the_last_plan_and_the_change_is_told(session):
    ran = session(
        ("shops.csv", "name,demand\nShop,15\n"), ("model.ptpl", MODEL + "# a word\n"), options=["-o", "p.json"]
    )
    assert ran.exit_code == 0
    assert "the objective goes from 21.00 to 31.00 (+10.00, +47.62%)" in ran.out
    assert ran.out.endswith("nothing changes\n")
    assert "The start keeps every rule" in ran.out
    assert "shops.csv changed" in ran.err
    assert ptpl.read_plan("p.json").objective == 31


def test_mistakes_and_impossible_plans_are_shown_and_can_be_mended(session):
    ran = session(
        ("model.ptpl", MODEL.replace("cost", "cots")),
        ("model.ptpl", MODEL.replace("shops", "more")),
        ("more.csv", "name,demand\nShop,99\n"),
        ("more.csv", "name,demand\nShop,20\n"),
    )
    assert "did you mean `cost`" in ran.err
    assert "there is no file `more.csv`" in ran.err
    assert "Infeasible" in ran.out
    assert "from 21.00 to 41.00" in ran.out


def test_a_plan_that_cannot_be_a_start_is_passed_over(session):
    periodic = MODEL.replace(", fixed: 1", "") + "solve with periodic\n"
    ran = session(("model.ptpl", periodic), ("model.ptpl", periodic.replace("cost: 2", "cost: 3")))
    assert "from 20.00 to 30.00" in ran.out


@pytest.mark.parametrize("options", [["--json"], ["--set", "nothing=1"], ["-o", "shops.csv"]])
def test_a_mistake_in_the_command_line_ends_it(session, options):
    assert session(options=options).exit_code == 2


def test_a_model_that_is_not_there_ends_it(session):
    assert run("solve", "other.ptpl", "--watch").exit_code == 1


def test_a_save_cuts_a_running_search_short(session):
    files, interrupt = watch.WatchedFiles(), Event()
    files.note(Path("shops.csv"))
    with watch._stopping_when_saved(files, interrupt):
        assert not interrupt.wait(0.02)
        Path("shops.csv").write_text("name,demand\n")
        assert interrupt.wait(60)


def test_what_is_frozen_stays_as_in_the_start_rather_than_the_last_plan(session):
    text = "periods 2\nsupplier Mill { cost: [1, 5] }\ncustomer Shop { demand: 10, holding: 1 }\nlane Mill -> Shop\n"
    Path("model.ptpl").write_text(text)
    Path("start.csv").write_text("origin,destination,period,quantity\nMill,Shop,1,12\nMill,Shop,2,8\n")
    session(("model.ptpl", text.replace("10", "11")), options=["--start", "start.csv", "--freeze", "1", "-o", "p.json"])
    assert [row["quantity"] for row in ptpl.read_plan("p.json").flows] == [12, 10]

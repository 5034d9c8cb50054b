import pytest

from ptpl.cli.init import TEMPLATES
from tests.cli.running import ptpl


@pytest.mark.parametrize("template", sorted(path.name for path in TEMPLATES.iterdir()))
def test_each_template_is_documented_and_solves_without_warnings(tmp_path, template):
    assert f"\n    {template} " in ptpl("init", "--help").out
    assert ptpl("init", tmp_path / "new" / "demo", "--template", template).exit_code == 0
    ran = ptpl("solve", tmp_path / "new" / "demo" / "model.ptpl", "--json")
    assert (ran.json["status"], ran.err) == ("optimal", "")


def test_one_file_in_the_way_stops_them_all(tmp_path):
    (tmp_path / "depots.csv").write_text("mine")
    ran = ptpl("init", tmp_path)
    assert ran.exit_code == 2
    assert "depots.csv" in ran.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_unknown_template_or_an_unwritable_folder_is_a_usage_error(tmp_path):
    assert "did you mean `network`?" in ptpl("init", tmp_path, "--template", "netwrok").err
    (tmp_path / "file").touch()
    assert ptpl("init", tmp_path / "file" / "demo").exit_code == 2

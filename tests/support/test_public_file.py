"""A test on a third party's file cannot be skipped while those files are at hand."""

import pytest

from support import public_file


def test_only_the_absence_of_the_whole_folder_skips(tmp_path, monkeypatch):
    folder = tmp_path / "public"
    monkeypatch.setattr("support.PUBLIC", folder)
    with pytest.raises(pytest.skip.Exception):
        public_file("run.csv")

    folder.mkdir()
    (folder / "run.csv").touch()
    # Both are caught, since a skip that escaped would skip this test too.
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as outcome:
        public_file("rnu.csv")
    assert outcome.type is pytest.fail.Exception
    assert public_file("run.csv") == folder / "run.csv"

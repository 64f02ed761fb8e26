import os
from pathlib import Path

import pytest
from support.stored_nets import codes

from sysml2etpn.diagnostics import InputError
from sysml2etpn.formats.files import file_stem, write_files


@pytest.mark.parametrize(
    ("name", "stem"),
    [
        ("Excitation", "Excitation"),
        ("../../a b/c:d?", "a_b_c_d"),
        ("Pkg::Größe v1.2", "Pkg_Größe_v1_2"),
        ("nul", "nul_"),
        ("-rf", "rf"),
        ("...", "net"),
        ("語" * 200, "語" * 33),
    ],
)
def test_file_stem(name, stem):
    assert file_stem(name) == stem


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def failure(files, keep=()):
    with pytest.raises(InputError) as fault:
        write_files(files, keep)
    return codes(fault.value.diagnostics)


def test_folders_are_made_and_permissions_are_the_usual_ones(tmp_path):
    (tmp_path / "usual").touch()
    write_files({tmp_path / "a/b/new": b"1"}, ())
    assert contents(tmp_path / "a/b") == {"new": b"1"}
    assert (tmp_path / "a/b/new").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_an_old_file_is_replaced_and_nothing_is_left(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    write_files({tmp_path / "a": b"new"}, ())
    assert contents(tmp_path) == {"a": b"new"}


def test_an_input_is_not_overwritten_under_any_name(tmp_path):
    (model := tmp_path / "model").write_bytes(b"mine")
    (tmp_path / "soft").symlink_to(model)
    os.link(model, tmp_path / "hard")
    for name in ("model", "soft", "hard", "missing/../model"):
        assert failure({tmp_path / "other": b"", tmp_path / name: b""}, [model]) == ["would-overwrite-input"]
    assert contents(tmp_path) == dict.fromkeys(("model", "soft", "hard"), b"mine")


@pytest.mark.parametrize("blocked", ["a/b", "folder", "x" * 300])
def test_one_file_that_cannot_be_written_leaves_all_as_it_was(blocked, tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    (tmp_path / "folder").mkdir()
    assert failure({tmp_path / "a": b"new", tmp_path / "fresh": b"new", tmp_path / blocked: b""}) == ["cannot-write"]
    assert contents(tmp_path) == {"a": b"old"}


def test_an_interrupt_between_two_files_puts_the_first_back(tmp_path, monkeypatch):
    (tmp_path / "a").write_bytes(b"old")
    replace = Path.replace

    def interrupted(source, target):
        if target.name == "b":
            raise KeyboardInterrupt
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write_files({tmp_path / "a": b"new", tmp_path / "b": b"new"}, ())
    assert contents(tmp_path) == {"a": b"old"}

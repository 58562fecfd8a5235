"""Installing, removing and diagnosing the add-in, in a stand-in for the user's profile."""

import dataclasses
import sys
from pathlib import Path

import pytest

from xlcdo.errors import XlcdoError
from xlcdo_install import excel
from xlcdo_install.check import Check
from xlcdo_install.excel import diagnosis, obstacles, registry
from xlcdo_install.excel.environment import xlwings_dll
from xlcdo_install.excel.package import addin_bytes
from xlcdo_udfs import FUNCTIONS

POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Office\16.0\Excel\Security"
PREFERENCE = r"HKEY_CURRENT_USER\Software\Microsoft\Office\16.0\Excel\Security"


@pytest.fixture(autouse=True)
def target(tmp_path, monkeypatch):
    profile = tmp_path / "Zoë O'Neil"
    monkeypatch.setenv("APPDATA", str(profile))
    return profile / "Microsoft" / "Excel" / "XLSTART" / "xlcdo.xlam"


@pytest.fixture(autouse=True)
def settings(monkeypatch):
    values = {}
    monkeypatch.setattr(registry, "setting", lambda key, name="": values.get((key, name)))
    return values


@pytest.fixture
def outdated(target, environment):
    target.parent.mkdir(parents=True)
    target.write_bytes(addin_bytes(FUNCTIONS.values(), environment))
    return target.read_bytes()


def locked(*_, **__):
    raise PermissionError(13, "The file is in use")


def test_excel_is_available_if_it_is_registered(settings):
    assert not excel.available()
    settings[r"HKEY_CLASSES_ROOT\Excel.Application\CLSID", ""] = "{00024500-0000-0000-C000-000000000046}"
    assert excel.available()


def test_uninstall_removes_what_install_added_and_only_that(target):
    assert "missing" in diagnosis.addin_check(target).detail
    assert str(target) in excel.install()
    assert diagnosis.addin_check(target).ok
    assert "up to date" in excel.install()
    personal = target.with_name("PERSONAL.XLSB")
    personal.write_text("the user's macros")
    assert "removed" in excel.uninstall()
    assert list(target.parent.iterdir()) == [personal]
    assert "no add-in" in excel.uninstall()


def test_an_addin_for_another_python_is_found_out_and_replaced(target, outdated):
    assert "another Python" in diagnosis.addin_check(target).detail
    excel.install()
    assert target.read_bytes() != outdated


def test_someone_elses_file_is_neither_replaced_nor_removed(target):
    target.parent.mkdir(parents=True)
    target.write_text("theirs")
    with pytest.raises(XlcdoError, match="left alone"):
        excel.install()
    assert "left alone" in excel.uninstall()
    assert not diagnosis.addin_check(target).ok
    assert target.read_text() == "theirs"


@pytest.mark.parametrize(("step", "blocked"), [(excel.install, "replace"), (excel.uninstall, "unlink")])
def test_an_open_excel_is_named_and_the_old_addin_survives(target, outdated, monkeypatch, step, blocked):
    monkeypatch.setattr(Path, blocked, locked)
    with pytest.raises(XlcdoError, match="Close every Excel window"):
        step()
    assert list(target.parent.iterdir()) == [target]
    assert target.read_bytes() == outdated


def test_a_python_from_the_store_is_refused(target, monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python")
    with pytest.raises(XlcdoError, match="Microsoft Store"):
        excel.install()
    assert not target.exists()


def test_both_dlls_are_needed_as_excel_may_be_either_size(environment, tmp_path):
    environment = dataclasses.replace(environment, dll_folder=tmp_path)
    (tmp_path / xlwings_dll(64).name).touch()
    assert "has no xlwings32-" in diagnosis.dll_check(environment).detail
    (tmp_path / xlwings_dll(32).name).touch()
    assert diagnosis.dll_check(environment).ok


@pytest.mark.parametrize(
    ("program", "ok", "words"),
    [("pass", True, "loads xlcdo"), ("import lost_part", False, "No module named 'lost_part'")],
)
def test_the_server_check_gives_pythons_own_reason(environment, monkeypatch, program, ok, words):
    monkeypatch.setattr(diagnosis, "SERVER_ARGUMENTS", ("-I", "-c", program))
    check = diagnosis.server_check(dataclasses.replace(environment, interpreter=Path(sys.executable)))
    assert check.ok is ok
    assert words in check.detail


def test_a_missing_interpreter_is_a_fault(environment, tmp_path):
    check = diagnosis.server_check(dataclasses.replace(environment, interpreter=tmp_path / "gone.exe"))
    assert not check.ok
    assert "did not start" in check.detail


@pytest.mark.parametrize(
    ("policy", "preference", "remedy"),
    [(None, None, ""), (None, "1", "In File > Options"), ("1", "0", "Ask IT about the"), ("0", "1", "")],
)
def test_a_policy_outranks_the_users_trust_setting(settings, policy, preference, remedy):
    settings[POLICY, "RequireAddinSig"] = policy
    settings[PREFERENCE, "RequireAddinSig"] = preference
    [check] = obstacles.trust_checks()
    assert check.ok == (not remedy)
    assert check.remedy.startswith(remedy)


def test_excel_is_not_started_while_a_part_is_missing(monkeypatch):
    monkeypatch.setattr(diagnosis, "server_check", lambda _: Check("server", True, ""))
    monkeypatch.setattr(diagnosis, "live_check", lambda *_: pytest.fail("Excel was started"))
    checks = excel.checks()
    assert checks[-1].detail == "not tried"
    assert all(check.ok or check.remedy for check in checks)


@pytest.mark.parametrize("works", [True, False])
def test_defender_is_blamed_only_if_the_live_check_fails(settings, monkeypatch, works):
    settings[obstacles._DEFENDER_RULES, "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"] = "1"
    for name in ("addin_check", "dll_check", "server_check"):
        monkeypatch.setattr(diagnosis, name, lambda _: Check("part", True, ""))
    monkeypatch.setattr(diagnosis, "live_check", lambda *_: Check("live", works, ""))
    faults = [check.name for check in excel.checks() if not check.ok]
    assert faults == ([] if works else ["live", "Microsoft Defender"])

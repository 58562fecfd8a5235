"""Settings of Office and Windows that stop the add-in, as far as the registry shows them."""

from collections.abc import Iterator

from xlcdo_install.check import Check
from xlcdo_install.excel import registry

# Every Office since 2016 is version 16.0.
_POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Office\16.0"
_PREFERENCE = r"HKEY_CURRENT_USER\Software\Microsoft\Office\16.0"
_TRUST_CENTER = "In File > Options > Trust Center > Trust Center Settings"
_SWITCHES = (
    ("Common", "VBAOff", "VBA is switched off", "Ask IT to allow VBA in Office."),
    (
        r"Excel\Security",
        "DisableAllAddins",
        "all add-ins are disabled",
        f"{_TRUST_CENTER} > Add-ins, clear 'Disable all Application Add-ins'.",
    ),
    (
        r"Excel\Security",
        "RequireAddinSig",
        "add-ins must be signed, and xlcdo.xlam is not",
        f"{_TRUST_CENTER} > Add-ins, clear 'Require Application Add-ins to be signed'.",
    ),
    (
        r"Excel\Security\Trusted Locations",
        "AllLocationsDisabled",
        "trusted locations are disabled, and XLSTART is one",
        f"{_TRUST_CENTER} > Trusted Locations, clear 'Disable all Trusted Locations'.",
    ),
)

_DEFENDER_RULES = (
    r"HKEY_LOCAL_MACHINE\SOFTWARE\Policies\Microsoft\Windows Defender"
    r"\Windows Defender Exploit Guard\ASR\Rules"
)
_CHILD_PROCESS_RULE = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"
_EXCEL_PROGRAM = r"HKEY_CURRENT_USER\Software\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"


def trust_checks() -> list[Check]:
    name = "Excel trust settings"
    faults = []
    for key, value, finding, remedy in _SWITCHES:
        policy = registry.setting(rf"{_POLICY}\{key}", value)
        if policy == "1":
            faults.append(Check(name, False, finding, f"Ask IT about the Office policy {value}."))
        elif policy is None and registry.setting(rf"{_PREFERENCE}\{key}", value) == "1":
            faults.append(Check(name, False, finding, remedy))
    return faults or [Check(name, True, "none that is known to stop the add-in is set")]


def launch_obstacles() -> Iterator[Check]:
    """Why Excel may be unable to start Python. Each can have exemptions, so they only explain a failure."""
    if registry.setting(_DEFENDER_RULES, _CHILD_PROCESS_RULE) == "1":
        yield Check(
            "Microsoft Defender",
            False,
            "the rule 'Block all Office applications from creating child processes' is on",
            "Ask IT to exclude this environment's pythonw.exe from that rule.",
        )
    if "WindowsApps" in (registry.setting(_EXCEL_PROGRAM) or ""):
        yield Check(
            "Excel edition",
            False,
            "Excel is from the Microsoft Store, which cannot start Python",
            "Install Office from office.com instead.",
        )

"""The outcome of each check, as text, versioned JSON and JUnit XML."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any
from xml.etree import ElementTree

from knnwave.support.version import VERSION

REPORT_VERSION = 1


@dataclass(frozen=True)
class CheckResult:
    suite: str
    name: str
    passed: bool
    detail: str
    """What was shown; or what went wrong, and where the evidence is."""
    seconds: float = 0.0


def json_report(results: Sequence[CheckResult], **context: Any) -> dict[str, Any]:
    return {
        "format": "knnwave-verify",
        "version": REPORT_VERSION,
        "knnwave": VERSION,
        **context,
        "passed": bool(results) and all(result.passed for result in results),
        "checks": [asdict(result) for result in results],
    }


def _xml_text(text: str) -> str:
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff]", "?", text)


def junit_report(results: Sequence[CheckResult], seed: int) -> str:
    root = ElementTree.Element("testsuites", name="knnwave")
    for name in dict.fromkeys(result.suite for result in results):
        cases = [result for result in results if result.suite == name]
        failures = sum(not case.passed for case in cases)
        suite = ElementTree.SubElement(
            root, "testsuite", name=name, tests=str(len(cases)), failures=str(failures)
        )
        properties = ElementTree.SubElement(suite, "properties")
        ElementTree.SubElement(properties, "property", name="seed", value=str(seed))
        for case in cases:
            element = ElementTree.SubElement(
                suite,
                "testcase",
                classname=name,
                name=_xml_text(case.name),
                time=f"{case.seconds:.3f}",
            )
            if case.passed:
                ElementTree.SubElement(element, "system-out").text = _xml_text(case.detail)
            else:
                ElementTree.SubElement(element, "failure", message=_xml_text(case.detail))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"

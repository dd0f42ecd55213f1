"""The manual's examples run, its links lead somewhere, and its index of the API is whole."""

import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest
from support import ROOT, run_python, sherpa_data

import sherpa_thcomp
from sherpa_thcomp.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STRICT = (
    "import warnings, sherpa_thcomp; warnings.simplefilter('error', sherpa_thcomp.ThcompWarning)"
)


def blocks(page, language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S))


def pages_with(language):
    return [pytest.param(page, id=page.name) for page in PAGES if blocks(page, language)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A user's folder, with a spectrum in source.pi."""
    for file in Path(sherpa_data("")).glob("3c273*"):
        shutil.copy(file, tmp_path / file.name.replace("3c273.pi", "source.pi"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", pages_with("python"))
def test_python_examples_run_without_a_warning(page, folder):
    assert run_python("-c", f"{STRICT}\n{blocks(page, 'python')}")


@pytest.mark.parametrize("page", pages_with("sh"))
def test_commands_succeed(page, folder):
    for line in blocks(page, "sh").replace("\\\n", "").splitlines():
        program, *arguments = shlex.split(line)
        assert program == "sherpa-thcomp" and main(arguments) == 0, line


@pytest.mark.parametrize(
    ("name", "pattern", "expected"),
    [
        ("ciao_fit", r"gamma=([\d.]+)", pytest.approx(1.93, abs=0.02)),
        ("joint_fit", r"th.kT_e +([\d.]+) +\+/-", pytest.approx(60, abs=2)),  # Four sigma.
        ("cygnus_x3", r"halved at ([\d.]+) Hz", pytest.approx(1.3, abs=0.15)),
        ("ixpe_stokes", r"si.incl +([\d.]+) +\+/-", pytest.approx(60, abs=2)),  # Four sigma.
        ("outflow", r"ci.beta +([\d.]+) +\+/-", pytest.approx(0.4, abs=0.05)),  # Four sigma.
        ("inner_radius", r"disc.r_in +([\d.]+) +\+/-", pytest.approx(12, abs=2)),  # Four sigma.
        ("soft_state", r"cloud.index +([\d.]+) +\+/-", pytest.approx(3.5, abs=0.15)),  # Four sigma.
        ("radius_from_lags", r"radius = ([\d.]+)", pytest.approx(300, rel=0.03)),
        ("emcee_posterior", r"\(keV\) = ([\d.]+)", pytest.approx(40, abs=3)),  # Four sigma.
    ],
)
def test_example_scripts(name, pattern, expected, folder):
    printed = run_python(ROOT / "examples" / f"{name}.py")
    assert float(re.findall(pattern, printed)[-1]) == expected
    assert (folder / f"{name}.png").stat().st_size > 5000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_index_lists_each_public_name():
    text = (ROOT / "docs/api.md").read_text("utf-8")
    rows = re.findall(r"^\| `(sherpa_thcomp\S*)` \|([^|]*)", text, re.M)
    assert len(rows) == 12
    for module, names in rows:
        public = set(importlib.import_module(module).__all__) - {"seeds"}
        assert set(re.findall(r"`(\w+)`", names)) == public


def test_the_citation_has_this_version():
    assert f"\nversion: {sherpa_thcomp.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")

"""The architecture page's toy reflector, added to a copy of the package as the page says."""

import re
import shutil

from support import ROOT, run_python


def test_a_reflector_takes_one_file_and_one_declaration(tmp_path):
    page = (ROOT / "docs/architecture.md").read_text("utf-8").split("## Adding a reflector")[1]
    module, declaration, use = re.findall(r"^```(?:py|text)\n(.*?)^```", page, re.M | re.S)
    package = shutil.copytree(ROOT / "sherpa_thcomp", tmp_path / "sherpa_thcomp")
    shutil.copytree(ROOT / "data", package / "data")
    (package / "mirror.py").write_text(module)
    catalogue, start = package / "declarations/catalogue.py", "    for model in (\n"
    catalogue.write_text(catalogue.read_text("utf-8").replace(start, start + declaration), "utf-8")
    printed = run_python("-c", f"{use}print(sherpa_thcomp.__file__)", cwd=tmp_path)
    assert str(package) in printed

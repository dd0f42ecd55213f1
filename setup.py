"""Map the top-level folders that users need into the wheel. The rest is in pyproject.toml."""

from setuptools import find_packages, setup

BUNDLED = {"sherpa_thcomp.data": "data", "sherpa_thcomp.xspec_local": "xspec_local"}

setup(
    packages=[*find_packages(include=["sherpa_thcomp*"]), *BUNDLED],
    package_dir=BUNDLED,
    package_data={
        "sherpa_thcomp": ["py.typed"],
        "sherpa_thcomp.data": ["*.toml", "*.fits.gz", "*.txt"],
        "sherpa_thcomp.xspec_local": ["lmodel.dat", "*.c", "*.h", "*.sh"],
    },
    include_package_data=False,
)

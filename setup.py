"""Build the engine, and map top-level folders into the wheel. The rest is in pyproject.toml."""

from glob import glob

from setuptools import Extension, find_packages, setup

BUNDLED = {"sherpa_thcomp.data": "data", "sherpa_thcomp.xspec_local": "xspec_local"}

# Without a compiler the install goes on, and the NumPy path runs.
ENGINE = Extension(
    "sherpa_thcomp.engine._compiled",
    ["sherpa_thcomp/engine/binding.c"],
    depends=sorted(glob("sherpa_thcomp/engine/**/*.h", recursive=True)),
    define_macros=[("Py_LIMITED_API", "0x030B0000")],
    # Python's own flags allow signed overflow, which slows indexed loops.
    extra_compile_args=["-O2", "-fno-wrapv"],
    libraries=["m"],
    py_limited_api=True,
    optional=True,
)

setup(
    ext_modules=[ENGINE],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
    packages=[*find_packages(include=["sherpa_thcomp*"]), *BUNDLED],
    package_dir=BUNDLED,
    package_data={
        "sherpa_thcomp": ["py.typed"],
        "sherpa_thcomp.engine": ["**/*.h"],
        "sherpa_thcomp.data": ["*.toml", "*.fits.gz", "*.txt", "*.table"],
        "sherpa_thcomp.xspec_local": ["lmodel.dat", "*.c", "*.h", "*.sh"],
    },
    include_package_data=False,
)

"""Installing outside the checkout. Dependencies come from this environment, and cedant itself from the artefact."""

import shutil
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SMALL = """
valuation_date = 2025-12-31
language = "fr"
models = [{ frequency = { law = "poisson", mean = 2 }, severity = { law = "pareto", threshold = 1, alpha = 3 } }]
"""


def call(*arguments, cwd):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc"}


@pytest.mark.parametrize("artefact", ["wheel", "git"])
def test_only_cedant_is_installed_whole_and_runs(tmp_path, artefact):
    if not shutil.which("git"):
        pytest.skip("git is absent")
    source = tmp_path / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "cedant-demo", "tests")
    )
    if artefact == "wheel":
        call(sys.executable, "-m", "build", "--outdir", tmp_path, source, cwd=tmp_path)
        (target,) = tmp_path.glob("*.whl")
    else:
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m", "t"],
        ):
            call("git", *command, cwd=source)
        target = f"git+{source.as_uri()}"

    venv.create(environment := tmp_path / "environment")
    paths = sysconfig.get_paths("venv", {"base": str(environment), "platbase": str(environment)})
    packages, scripts = Path(paths["purelib"]), Path(paths["scripts"])
    python = shutil.which("python", path=scripts)
    call(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", target, cwd=tmp_path)
    assert {path.name.partition("-")[0] for path in packages.iterdir()} == {"cedant"}
    installed = packages / "cedant"
    for package in installed.iterdir():
        assert files_in(package) == files_in(source / package.name)
    assert {one.name for one in installed.iterdir()} == {one.parent.name for one in source.glob("*/__init__.py")}

    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    assert str(packages) in call(python, "-c", "import cedant.tasks as t; print(t.__file__)", cwd=tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)
    folder = call(shutil.which("cedant", path=scripts), "run", "small.toml", "--direct", cwd=tmp_path).splitlines()[-1]
    assert (Path(folder) / "report" / "report.html").stat().st_size > 5_000

"""What can be told without installing anything. tools/test-install does the rest."""

import ast
import importlib
import re
import sys
import tomllib
from pathlib import Path

import click

import oocbc

PACKAGE = Path(oocbc.__file__).parent
PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def names(requirements):
    return {re.match(r"[\w-]+", requirement)[0] for requirement in requirements}


def test_the_scripts_lead_to_commands():
    assert set(PROJECT["scripts"]) == {"oocbc", "oocbc-build"}
    for target in PROJECT["scripts"].values():
        module, name = target.split(":")
        assert isinstance(getattr(importlib.import_module(module), name), click.Command)


def test_the_package_is_typed_and_knows_its_version():
    assert (PACKAGE / "py.typed").is_file()
    assert oocbc.__version__ == PROJECT["version"]


def test_all_holds_every_extra():
    (listed,) = re.fullmatch(r"oocbc\[(.*)\]", *EXTRAS["all"]).groups()
    assert set(listed.split(",")) == set(EXTRAS) - {"all"}


def test_advice_to_install_an_extra_names_a_real_one():
    source = "".join(file.read_text("utf-8") for file in PACKAGE.rglob("*.py"))
    advised = set(re.findall(r'require\(\s*[^,()]+,\s*"(\w+)"', source))
    assert {"plot", "parquet"} <= advised <= set(EXTRAS)


def test_the_core_imports_only_what_a_plain_install_has():
    installed = names(PROJECT["dependencies"]) | sys.stdlib_module_names | {"oocbc", "llvmlite"}
    imported = set()
    for file in PACKAGE.rglob("*.py"):
        if not re.search("networkx|cluster", str(file.relative_to(PACKAGE))):
            for statement in ast.parse(file.read_text("utf-8")).body:
                if isinstance(statement, ast.Import):
                    imported |= {alias.name.partition(".")[0] for alias in statement.names}
                elif isinstance(statement, ast.ImportFrom):
                    imported.add(statement.module.partition(".")[0])
    assert {"numpy", "click"} <= imported <= installed

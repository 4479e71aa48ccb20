"""The layers of docs/background/development.md: each imports only from those before it."""

import ast
from graphlib import TopologicalSorter

from helpers import ROOT

PACKAGE = ROOT / "fosm_legacy"
LAYERS = [
    "errors normal bisection disk_list",
    "fortran_io executors",
    "cases",
    "limit_states",
    "reliability",
    "program",
    "legacy_run tables",
    "studies",
    "fosm relanal",
    "fortran printouts",
    "output",
    "audit",
    "batch",
    "api",
    "cli __init__",
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names.split()}


def modules():
    for path in PACKAGE.rglob("*.py"):
        yield path.relative_to(PACKAGE).with_suffix("").parts, ast.parse(path.read_text())


def imports(parts, tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = parts[: len(parts) - node.level] + tuple(node.module.split(".") if node.module else ())
            for alias in node.names:
                is_module = PACKAGE.joinpath(*base, alias.name + ".py").exists()
                yield (*base, alias.name) if is_module else base


def test_imports_go_one_way():
    upward = [
        (parts, target)
        for parts, tree in modules()
        for target in imports(parts, tree)
        if target and target[0] != parts[0] and RANK[target[0]] >= RANK[parts[0]]
    ]
    assert upward == []


def test_there_is_no_import_circle():
    graph = {parts: set(imports(parts, tree)) for parts, tree in modules()}
    assert len(list(TopologicalSorter(graph).static_order())) >= len(graph)


def test_a_private_attribute_is_used_only_in_the_folder_that_defines_it():
    foreign = [
        (parts, node.attr)
        for parts, tree in modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and node.attr in ("_source", "_history", "_limit_state")
        and ast.unparse(node.value) != "self"
        and parts[0] != "cases"
    ]
    assert foreign == []

"""Habits of the source that no linter checks."""

import ast
import gc
import re
from collections import defaultdict
from functools import cache

import rtedit
from rtedit._progress import watched_by
from tests.support.outside import ROOT


@cache
def modules():
    paths = sorted((ROOT / "rtedit").rglob("*.py"))
    return {p.relative_to(ROOT).as_posix(): ast.parse(p.read_text("utf-8")) for p in paths}


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for name, module in modules().items():
        for statement in module.body:
            if isinstance(statement, ast.ClassDef):
                homes[statement.name.lstrip("_")].append(name)
    assert {name: places for name, places in homes.items() if len(places) > 1} == {}


def test_every_module_and_class_says_what_it_is_for():
    silent = [
        f"{name} {getattr(node, 'name', '')}"
        for name, module in modules().items()
        for node in (module, *module.body)
        if isinstance(node, ast.Module | ast.ClassDef) and not ast.get_docstring(node)
    ]
    assert silent == []


def test_a_cache_without_a_limit_is_only_for_a_function_without_arguments():
    unbounded = [
        f"{name} {node.name}"
        for name, module in modules().items()
        for node in ast.walk(module)
        if isinstance(node, ast.FunctionDef)
        and (node.args.args or node.args.kwonlyargs or node.args.vararg)
        for decorator in map(ast.unparse, node.decorator_list)
        if re.fullmatch(r"(functools\.)?(cache|lru_cache\((maxsize=)?None\))", decorator)
    ]
    assert unbounded == []


def test_library_calls_leave_the_garbage_collector_alone(tmp_path):
    def settings():
        return gc.isenabled(), gc.get_threshold()

    before, during = settings(), []
    with watched_by(lambda _: during.append(settings())):
        rtedit.save(rtedit.parse("(4/4 (3 2 3))"), tmp_path / "a.musicxml")
        rtedit.restyle(rtedit.load(tmp_path / "a.musicxml"))
    assert set(during) == {before} == {settings()}

import ast
import os

import adhfit

LEAVES = {"arrays", "errors", "options", "progress", "units", "version"}
MAY_IMPORT = {
    "theory": set(),
    "observations": set(),
    "readers": {"observations"},
    "models": {"theory"},
    "inference": {"theory", "models", "observations"},
    "reporting": {"theory", "models", "observations", "inference"},
    "analysis": {"theory", "models", "observations", "readers", "inference", "reporting"},
}
ONLY_IN = {"numba": "theory", "lmfit": "inference", "emcee": "inference", "matplotlib": "reporting", "typer": "cli"}


def imports(node, in_function=False):
    """Each module imported at run time, and whether that happens inside a function."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom):
            yield child.module, in_function
        elif isinstance(child, ast.Import):
            yield from ((alias.name, in_function) for alias in child.names)
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from imports(child, in_function or isinstance(child, ast.FunctionDef))


def test_imports_run_one_way(root):
    for path in (root / "adhfit").glob("*/**/*.py"):
        layer = path.relative_to(root / "adhfit").parts[0]
        for module, in_function in imports(ast.parse(path.read_text(encoding="utf-8"))):
            package, other = [*module.split("."), ""][:2]
            assert ONLY_IN.get(package, layer) == layer, (path, module)
            is_hand_off = in_function and (layer, other) == ("inference", "reporting")
            if package == "adhfit" and layer != "cli" and not is_hand_off:
                assert other in MAY_IMPORT[layer] | LEAVES | {layer}, (path, module)


def test_every_public_name_exists():
    assert all(getattr(adhfit, name) is not None for name in adhfit.__all__)


def test_the_first_run_says_that_it_compiles_and_the_second_does_not(python, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        python("-c", "import adhfit; adhfit.mean_lifetime(2, 0, 0)", env=environment).stderr for _ in range(2)
    )
    assert "compiling" in first and second == ""
    assert {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")} == {"moments", "logspace"}

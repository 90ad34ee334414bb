import importlib.util
from pathlib import Path


def interpreted(module):
    """A kernel as it runs where there is no compiler."""
    name = module.__name__.rpartition(".")[2]
    spec = importlib.util.spec_from_file_location(name, Path(module.__file__).with_name(f"{name}.py"))
    spec.loader.exec_module(source := importlib.util.module_from_spec(spec))
    return source

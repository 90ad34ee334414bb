"""Fuzz one target with atheris: `python tests/fuzz/run.py NAME SECONDS`. Its corpus and finds go to build/fuzz."""

import contextlib
import sys
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))


def main(name, seconds):
    with atheris.instrument_imports(include=["ippfax"], enable_loader_override=False):
        from fuzz import targets

        import ippfax

        target, seeds = targets.TARGETS[name]
        (corpus := Path("build/fuzz", name)).mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds()):
            (corpus / f"seed{number}").write_bytes(seed)
            with contextlib.suppress(ippfax.Error):
                target(seed)  # Loads the modules that are imported late.
    for module in (targets._FAX, targets._PWG):
        for item in vars(module).values():
            for function in vars(item).values() if isinstance(item, type) else [item]:
                if getattr(function, "__module__", None) == module.__name__ and hasattr(function, "__code__"):
                    atheris.instrument_func(function)

    def one(data):
        with contextlib.suppress(ippfax.Error):
            target(data)

    bounds = [f"-max_total_time={seconds}", "-timeout=30", "-rss_limit_mb=1024", "-max_len=16384"]
    atheris.Setup([sys.argv[0], str(corpus), *bounds, f"-artifact_prefix={corpus}-", "-print_final_stats=1"], one)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])

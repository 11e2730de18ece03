"""Saves each suite's raw results, and writes the saved ones to docs/performance.md."""

import json
import os
import platform
import re
import subprocess
import sys
from collections import defaultdict
from importlib import metadata
from pathlib import Path
from typing import Any

import profiles
from markup import paragraphs, table
from options import ROOT, SUITES, Options
from suites import BY_NAME

PAGE = ROOT / "docs" / "performance.md"
FIGURES = ROOT / "docs" / "performance"
PACKAGES = ("piqp", "clarabel", "highspy", "casadi", "aequilibrae", "numpy", "scipy")


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    processor = model[1] if model else platform.processor()
    system = f"{platform.system()} {platform.machine()}"
    return f"{processor}, {os.cpu_count()} cores, {memory:.0f} GiB, {system}"


def versions(options: Options) -> str:
    found = [subprocess.check_output([options.command, "--version"], text=True).strip()]
    for name in PACKAGES:
        found += [f"{name} {each.version}" for each in metadata.distributions(name=name)][:1]
    return ", ".join([*found, f"Python {platform.python_version()}"])


def save(name: str, options: Options, rows: Any, seconds: float) -> None:
    setting = {"command": options.as_typed(), "hardware": hardware(), "versions": versions(options)}
    options.results.mkdir(parents=True, exist_ok=True)
    content = {"setting": setting, "seconds": seconds, "rows": rows}
    (options.results / f"{name}.json").write_text(json.dumps(content, indent=1))


def settings(saved: dict[str, Any]) -> str:
    """How the figures were measured: one table, unless the suites were run differently."""
    groups = defaultdict(list)
    for name, result in saved.items():
        groups[tuple(result["setting"].values())].append(name)
    tables = []
    for (command, machine, software), names in groups.items():
        if len(names) < len(SUITES):
            command += f" --suites {','.join(names)}"
        minutes = sum(saved[name]["seconds"] for name in names) / 60
        rows = ("hardware", machine), ("versions", software), ("minutes", minutes)
        tables.append(table(("command", f"`{command}`"), rows))
    return paragraphs(*tables)


def section(name: str, rows: Any) -> str:
    suite = BY_NAME[name]
    if not suite.has_profile:
        return suite.tables(rows)
    FIGURES.mkdir(exist_ok=True)
    (FIGURES / f"{name}.svg").write_text(profiles.draw(rows), "utf-8")
    return paragraphs(f"![Performance profile](performance/{name}.svg)", suite.tables(rows))


def write(results: Path) -> None:
    """Rewrites what stands between the page's markers. A suite with no results is emptied."""
    paths = {name: results / f"{name}.json" for name in SUITES}
    saved = {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}
    if not saved:
        sys.exit(f"{results} holds no results; run some suites first")
    sections = {name: section(name, result["rows"]) for name, result in saved.items()}
    sections["setting"] = settings(saved)

    def filled(marked: re.Match[str]) -> str:
        body = sections.get(marked[1], "Not measured.")
        return paragraphs(f"<!-- begin {marked[1]} -->", body, "<!-- end -->")

    page = re.sub(r"(?s)<!-- begin (\S+) -->.*?<!-- end -->", filled, PAGE.read_text("utf-8"))
    PAGE.write_text(page, "utf-8")
    print(f"Wrote {PAGE} from {', '.join(saved)}")

"""Run the notebooks, or those named. With --store, keep their new outputs.

The slider's cell is tagged skip-execution: a live widget can stall a run that has no browser.
"""

import argparse
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

FOLDER = Path(__file__).parent

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("notebooks", nargs="*", type=Path, default=sorted(FOLDER.glob("*.ipynb")))
parser.add_argument("--store", action="store_true")
args = parser.parse_args()

for path in args.notebooks:
    notebook, began = nbformat.read(path, as_version=4), time.perf_counter()
    resources = {"metadata": {"path": FOLDER}}
    NotebookClient(notebook, timeout=600, record_timing=False, resources=resources).execute()
    print(f"{path.name}: {time.perf_counter() - began:.0f} s", flush=True)
    if args.store:
        nbformat.write(notebook, path)

"""Execute the notebooks on this interpreter, and fail on any error or output to stderr.

`python notebooks/run.py` changes no file. `--write` stores the outputs of those that pass.
"""

import argparse
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def execute(notebook: nbformat.NotebookNode) -> list[str]:
    """Fill in a notebook's outputs, and return what went wrong."""
    # With no directory to search, "python3" is the ipykernel of this interpreter.
    specs = KernelSpecManager(kernel_dirs=[])
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    client = NotebookClient(
        notebook, km=manager, timeout=600, record_timing=False, coalesce_streams=True
    )
    with TemporaryDirectory() as scratch:
        try:
            client.execute(cwd=scratch, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return [str(error)]
    return [
        f"Cell {cell.execution_count} wrote to stderr:\n{output.text}"
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.get("name") == "stderr"
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="notebooks to run (default: all)")
    parser.add_argument("--write", action="store_true", help="store the outputs")
    args = parser.parse_args()
    failed = False
    for path in args.paths or sorted(Path(__file__).parent.glob("*.ipynb")):
        notebook = nbformat.read(path, as_version=4)
        problems = execute(notebook)
        print(f"{path.name}: {'FAILED' if problems else 'ok'}", *problems, sep="\n", flush=True)
        if problems:
            failed = True
        elif args.write:
            notebook.metadata = nbformat.from_dict(METADATA)
            nbformat.write(notebook, path)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

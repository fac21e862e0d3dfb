"""The notebooks and the docs' examples run, and the docs name what exists."""

import re
import shlex

import nbformat
import pytest
from nbclient import NotebookClient
from support import QUICK, ROOT

from demur.rejection import catalogue

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_run_and_are_stored_without_output(path, digits, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in code)
    small = [*QUICK, "data=folder", f"data.path={digits}", "recipe.epochs=4", "outliers.variety=1"]
    code[0].source += f"\nOVERRIDES, MAX_ERROR = {small}, 0.2"
    client = NotebookClient(notebook, resources={"metadata": {"path": tmp_path}})
    client.km = client.create_kernel_manager()
    client.km.transport, client.km.ip = "ipc", str(tmp_path / "kernel")
    client.execute(cleanup_kc=True)
    assert code[-1].outputs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_quick_examples_run(page, run, demur, mnist, tmp_path, request):
    """Every Python block runs, as does each shell block marked `quick`."""
    from PIL import Image

    (tmp_path / "RUN").symlink_to(run)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    (tmp_path / "scans").mkdir()
    Image.fromarray(mnist.splits["test"].frames[0]).save(tmp_path / "scans" / "7.png")
    if 'calibrate("labelled"' in page.read_text():
        request.getfixturevalue("office")
    names = {"__name__": "example"}
    for kind, block in re.findall(r"(?ms)^```(python|sh quick)\n(.*?)^```", page.read_text()):
        if kind == "python":
            exec(compile(block, page.name, "exec", dont_inherit=True), names)
        for line in block.splitlines() if kind != "python" else ():
            assert demur(*shlex.split(line.partition(" > ")[0], comments=True)[1:])[0] == 0, line
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"#]+)', page.read_text()):
        assert (page.parent / link).exists(), link


def test_the_methods_page_names_every_method_model_and_head():
    page = (ROOT / "docs" / "methods.md").read_text()
    models = [path.stem for path in (ROOT / "conf" / "model").iterdir()]
    assert [name for name in [*catalogue._shipped(), *models] if f"`{name}`" not in page] == []

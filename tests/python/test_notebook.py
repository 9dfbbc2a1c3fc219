"""The Python API in a real Jupyter kernel, reached through files rather than ports."""

import queue

import pytest
from mpi.ranks import PATIENCE, progress


@pytest.fixture
def kernel(tmp_path):
    manager = pytest.importorskip("jupyter_client").KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    manager.start_kernel(cwd=tmp_path)
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(PATIENCE)

    def cell(code, interrupt_on=""):
        """What the cell printed, what it displayed, and the name of its error."""
        request, printed, shown, error = client.execute(code), "", {}, ""
        while True:
            try:
                message = client.get_iopub_msg(timeout=PATIENCE)
            except queue.Empty:
                pytest.fail(f"the kernel hangs after: {printed}")
            content = message["content"] if message["parent_header"].get("msg_id") == request else {}
            printed, error = printed + content.get("text", ""), content.get("ename", error)
            shown |= content.get("data", {})
            if interrupt_on and interrupt_on in printed:
                manager.interrupt_kernel()
                interrupt_on = ""
            if content.get("execution_state") == "idle":
                client.get_shell_msg(timeout=PATIENCE)
                return printed, shown, error

    yield cell
    client.stop_channels()
    manager.shutdown_kernel(now=True)


@pytest.mark.slow
def test_the_first_hour_in_a_notebook(kernel, tmp_path):
    _, shown, error = kernel("import hpcweb\ncommunity = hpcweb.evolve(events=500, R=1e4, lineages=True)\ncommunity")
    assert not error and "after 500 events" in shown["text/html"] and "image/png" in shown["text/html"]
    assert "image/png" in kernel("community.lineages.draw();")[1]

    printed, _, error = kernel("hpcweb.evolve(events=10**9, R=1e3)", interrupt_on="species")
    assert (error, "%|" in printed) == ("KeyboardInterrupt", True)

    endless = "hpcweb.run_sweep({'events': 10**8, 'sample_every': 10**4, 'parameters': {'R': 1e3}}, out='endless')"
    assert kernel(endless, interrupt_on="left")[2] == "KeyboardInterrupt"
    [done] = progress(tmp_path / "endless")
    assert "1 partly done" in kernel(endless, interrupt_on="left")[0]
    assert 0 < done < progress(tmp_path / "endless")[0]

    _, shown, error = kernel("hpcweb.run_sweep({'events': 300, 'replicates': 3}, out='<b>short')")
    assert not error and "3 of 3 runs finished" in shown["text/html"] and "<b>short" not in shown["text/html"]

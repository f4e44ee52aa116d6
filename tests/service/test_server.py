"""The application in docs/production.md, under a preforking server on loopback."""

import io
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest
from PIL import Image

import trlg_fast as trlg
from tests.documents import code_blocks
from tests.io.making import saved
from trlg_fast.research.drawings import photo


@pytest.fixture(scope="module")
def client(tmp_path_factory, key):
    folder = tmp_path_factory.mktemp("service")
    (folder / "app.py").write_text(code_blocks("docs/production.md")[0])
    key.save(folder / "key")
    environment = os.environ | {"TRLG_KEY": (folder / "key").read_text(), "TRLG_STORE": str(folder)}
    with socket.create_server(("127.0.0.1", 0)) as listener:  # clients wait in its queue until a worker is up
        command = [sys.executable, "-m", "gunicorn", "app:app", "--preload", "--workers", "2", "--no-control-socket"]
        command += ["--worker-class", "uvicorn_worker.UvicornWorker", "--bind", f"fd://{listener.fileno()}"]
        server = subprocess.Popen(command, cwd=folder, env=environment, pass_fds=[listener.fileno()])
        address = "http://{}:{}".format(*listener.getsockname())
    try:
        # The server may close an idle connection just as it is used again.
        with httpx.Client(base_url=address, timeout=600, trust_env=False, headers={"Connection": "close"}) as client:
            yield client
    finally:
        server.terminate()
        server.wait()


def test_concurrent_clients_all_get_the_right_answers(client, key):
    def handle_case(case):
        def post(action, content, case=case):
            return client.post(f"/cases/{case}/{action}", content=content)

        def verdict(*arguments):
            return post("verify", *arguments).json()["verdict"]

        pixels = photo(150 + 7 * case, 420 - 5 * case, case, channels=(1, 3, 4)[case % 3])
        original = saved(pixels, "PNG")
        answer = post("mark", original)
        marked = np.array(Image.open(io.BytesIO(answer.content)))
        assert np.array_equal(marked, trlg.mark(pixels, key, context=str(case)))
        assert trlg.verify(marked, key, context=str(case), expect=answer.headers["Mark-Id"]).intact

        bad = b"", b"no image", original[: len(original) // 2], saved(pixels[:8], "PNG")
        assert post(("mark", "verify")[case // 4 % 2], bad[case % 4]).status_code == 422
        assert post("mark", answer.content).status_code == 409

        marked[40:60, 40:60] = 0
        verdicts = verdict(answer.content), verdict(answer.content, "other"), verdict(saved(marked, "PNG"))
        assert (*verdicts, verdict(original)) == ("intact", "tampered", "tampered", "no_mark")

    with ThreadPoolExecutor(8) as clients:
        list(clients.map(handle_case, range(48)))


def test_a_photo_stays_a_jpeg_and_a_small_copy_is_checked_against_it(client):
    def verified(image):
        return client.post("/cases/1/verify", content=saved(image, "JPEG", quality=85)).json()

    answer = client.post("/cases/1/mark", content=saved(photo(1200, 1600), "JPEG", quality=92))
    assert answer.headers["Content-Type"] == "image/jpeg"
    copy = Image.open(io.BytesIO(answer.content)).resize((1000, 750), Image.LANCZOS)
    assert verified(copy) == {"verdict": "resaved", "content": "same"}
    copy.paste("red", (300, 300, 330, 330))
    assert verified(copy) == {"verdict": "tampered", "content": "edited"}


def test_too_many_pixels_are_refused(client):
    answer = client.post("/cases/1/mark", content=saved(np.zeros((6000, 6000), np.uint8), "PNG"))
    assert (answer.status_code, "6000×6000" in answer.json()["detail"]) == (422, True)
